"""The tensor engine as a workflow sees it."""

from dataclasses import replace
from functools import partial

from ..._model.problem import Problem, Purpose
from ..._response import polarisability
from ..._response.refinement import finer
from ..._response.spectra import demands, spectra
from ..._response.stability.search import Search
from ..._scf.backend import Properties, Restart
from .accuracy import memory
from .analysis.populations import require_room_for_charges
from .guess.minimal_basis import sites
from .guess.sap import Guess, atomic_basis, atomic_guess
from .guess.spin_hint import spin_hint
from .response.reference import TensorState
from .response.running_scf import TensorScf
from .scf.displaced import displaced
from .scf.engine import TensorEngine
from .scf.start import Start, first_orbitals, fresh_engine, resumed
from .scf.virtuals import bound_virtuals, require_room_for_virtuals
from .wavefunction.wavefunction import TensorWavefunction


class TensorBackend:
    """The tensor engine's `Backend`. An instance serves one run, from its `start` on."""

    _search: Search
    _guess: Guess | None
    _hint: str | None

    def start(self, problem: Problem, restart: Restart | None) -> Start:
        resume = displaced if problem.purpose is Purpose.DIFFERENCE else resumed
        start = resume(problem, restart) if restart else None
        engine = start[0] if start else fresh_engine(problem)
        _require_room_for_properties(engine)
        orbitals, self._guess = (start[1], None) if start else first_orbitals(engine)
        if start and problem.purpose is Purpose.STEP:  # a search examines its first state and its last
            problem = replace(problem, settings=replace(problem.settings, stability="off"))
        self._search = Search(problem, restart if start else None)
        self._hint = spin_hint(problem, self._guess)
        return engine, orbitals

    def review(self, engine: TensorEngine, state: TensorState) -> Start | None:
        start = self._search.review(self._scf(engine, state))
        if (curvature := self._search.soft_curvature) is not None:
            (start[0] if start else engine).schedule.allow_for_soft_mode(curvature)
        return start

    def describe(self, engine: TensorEngine, state: TensorState) -> None:
        """There is no grid to report, since the precision alone sets the discretisations."""

    def properties(self, engine: TensorEngine, state: TensorState) -> Properties:
        settings, stability = engine.problem.settings, self._search.stability
        virtuals, matrices = bound_virtuals(engine, state.orbitals) if settings.virtuals else (None, None)
        response = (
            polarisability.polarisability(self._scf(engine, state)) if settings.polarisability else None
        )
        found = spectra(self._scf(engine, state))
        transitions = found.transitions.orbitals if found.transitions else None
        assert transitions is None or isinstance(transitions, TensorWavefunction)
        return Properties(
            replace(engine.wavefunction(state.orbitals), virtuals=virtuals, transitions=transitions),
            state.assessment.error_estimate + (stability.doubt if stability else 0),
            forces=state.assessment.forces,
            virtual_matrices=matrices,
            stability=stability if engine.problem.purpose is Purpose.RESULT else None,
            polarisability=response,
            spectra=found,
            notices=(self._hint, *engine.schedule.notices, *found.notices),
        )

    def _scf(self, engine: TensorEngine, state: TensorState) -> TensorScf:
        return TensorScf(engine, state, partial(self._minimal_basis, engine))

    def _minimal_basis(self, engine: TensorEngine) -> Guess:
        """A restarted run has made no guess, and builds one only if its state is examined."""
        if self._guess is None:
            coarse = engine.discretisation_of(engine.schedule.coarse()[0])
            atoms = sites(engine.system, engine.problem.spins.counts[0])
            self._guess = atomic_guess(coarse, atoms, atomic_basis(coarse, atoms))
        return self._guess


def _require_room_for_properties(engine: TensorEngine) -> None:
    """Refuse a property that does not fit the memory before the SCF, so that no energy is lost."""
    problem, schedule = engine.problem, engine.schedule
    for demand in demands(problem):
        stage = schedule.responding(finer(demand, 1))
        memory.require_response(engine.discretisation_of(stage), problem, demand)
    if problem.settings.virtuals:
        require_room_for_virtuals(engine)
    if problem.settings.charges:
        require_room_for_charges(problem, engine.discretisation_of(schedule.dearest_stages()[-1]))
