"""The SCF on one fixed discretisation, for the response layer."""

from collections.abc import Callable
from functools import cached_property
from itertools import islice

from ...._response.protocols import Demand, Reference
from ...._scf.iteration import iterate
from ...._scf.rows import mixed
from ...._scf.stability import SMALL_MOLECULE
from ...._support.log import keep_informed
from ...._support.types import Array
from ..accuracy import memory
from ..accuracy.fixed import FixedSchedule
from ..accuracy.stages import Stage
from ..exchange.pairs import Pairs
from ..guess.projection import project_to_geometry
from ..guess.sap import Guess, atomic_basis
from ..scf.engine import Channels, TensorEngine
from ..scf.start import minimising_engine
from ..wavefunction.wavefunction import TensorWavefunction
from .fock_response import REACH
from .reference import TensorReference

MOST_ITERATIONS = 50
EARLIEST = 3  # before so many iterations, an SCF cannot tell where it will end


class TensorSurface:
    """The engine's `Surface`, on the discretisation of a stage.

    Where the orbitals move far, the exchange grids need a `reach`. A small molecule can afford the whole on
    the coarse discretisation, and all its states then have the same grids and errors.
    """

    def __init__(
        self,
        engine: TensorEngine,
        guess: Callable[[], Guess],
        stage: Stage,
        goal: float,
        reach: float = REACH,
    ) -> None:
        self._problem, self._guess, self._stage, self.goal = engine.problem, guess, stage, goal
        self._progress, self._discretisation = engine.schedule.progress, engine.discretisation_of(stage)
        self._beside, self.iterations = engine.discretisation, 0
        small = self._problem.nuclei.charges.sum() <= SMALL_MOLECULE
        self._reach = 1.0 if small and stage == engine.schedule.coarse()[0] else reach

    @property
    def affordable(self) -> bool:
        return memory.can_search(self._discretisation, self._problem, self._beside)

    def require_response(self, demand: Demand) -> None:
        memory.require_response(self._discretisation, self._problem, demand)

    def relaxed(self, orbitals: Channels, near: Reference) -> TensorReference:
        assert isinstance(near, TensorReference)
        return self._minimised(orbitals, near.engine.pairs)

    def adapted(self, reference: Reference) -> Reference:
        assert isinstance(reference, TensorReference)
        return reference if self._reach == 1 else self._minimised(reference.state.orbitals)

    def projected(self, reference: Reference) -> TensorReference:
        assert isinstance(reference, TensorReference)
        source, orbitals = reference.engine.discretisation, reference.state.orbitals
        if source is self._discretisation:
            return self._minimised([phi.copy() for phi in orbitals])
        return self._minimised(self._discretisation.project(source.space, orbitals, self.goal))

    def restored(self, snapshot: TensorWavefunction) -> TensorReference:
        return self._minimised(project_to_geometry(snapshot, self._discretisation, self.goal))

    def varied(
        self, near: Reference, start: list[tuple[Array, Array]], decided: Callable[[Reference], bool]
    ) -> TensorReference:
        assert isinstance(near, TensorReference)
        orbitals = [
            mixed(own, phi) + self._guess().functions(added.T, self._atomic_basis)
            for (own, added), phi in zip(start, near.state.orbitals, strict=True)
        ]
        return self._minimised(orbitals, decided=decided)

    @cached_property
    def _atomic_basis(self) -> Array:
        return atomic_basis(self._discretisation, self._guess().sites)

    def _minimised(
        self,
        orbitals: Channels,
        pairs: Pairs | None = None,
        decided: Callable[[Reference], bool] = lambda _: False,
    ) -> TensorReference:
        """The lowest state that the SCF's own steps pass through."""
        problem, discretisation = self._problem, self._discretisation
        schedule = FixedSchedule(problem, self._progress, self._stage, self.goal)
        engine = minimising_engine(problem)(
            discretisation.system, problem, schedule, discretisation, pairs, self._reach
        )
        best = None
        for state in islice(iterate(engine, problem.terms, orbitals), MOST_ITERATIONS):
            remaining, converged = schedule.progress.remaining, state.assessment.converged
            if best is None or state.energy < best.energy + converged * self.goal:
                best = TensorReference(engine, state, remaining, self._guess)
            self.iterations += 1
            keep_informed(f"  step {state.number}: {state.energy:.6f}")
            if converged or schedule.stalled or (state.number >= EARLIEST and decided(best)):
                break
        assert best
        engine.free_history()
        return best
