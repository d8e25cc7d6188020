"""The tensor engine as a workflow sees it."""

from dataclasses import replace

import numpy as np

from ..._model.molecule import distances
from ..._model.problem import Problem
from ..._scf.choice import Earlier, Finish
from ..._scf.stability import Stability
from . import polarisability
from .engine import TensorEngine
from .hints import spin_hint
from .moving import UNMOVED
from .search import Restart, Search, TensorState
from .start import first_orbitals, fresh_engine, resumed
from .virtuals import bound_virtuals


class TensorChoice:
    _search: Search
    _hint: str | None

    def start(self, problem: Problem, earlier: Earlier | None) -> Restart:
        guess, known, rivals = None, None, problem.molecule._moments is None
        restart = resumed(problem, earlier) if earlier else None
        engine = restart[0] if restart else fresh_engine(problem)
        if problem.polarisability:
            polarisability.require_room(engine)
        if earlier and restart:
            orbitals = restart[1]
            if earlier.stability and earlier.problem.has_operator_of(problem):
                known = _inherited(earlier.stability, earlier.problem, problem)
                rivals &= not earlier.stability.searched
        else:
            orbitals, guess = first_orbitals(engine)
        if problem.linear and problem.stability != "off":
            known = Stability(True, searched=True)  # the eigensolver finds the lowest states
        self._search, self._hint = Search(problem, guess, known, rivals), spin_hint(problem, guess)
        return engine, orbitals

    def review(self, engine: TensorEngine, state: TensorState) -> Restart | None:
        return self._search.review(engine, state)

    def describe(self, engine: TensorEngine, state: TensorState) -> None:
        """The precision alone sets the levels."""

    def finish(self, engine: TensorEngine, state: TensorState) -> Finish:
        problem, stability = engine.problem, self._search.stability
        forces = state.fock.carrying() if problem.forces else None
        virtuals, matrices = bound_virtuals(engine, state.orbitals) if problem.virtuals else (None, None)
        response = None
        if problem.polarisability:
            response = polarisability.polarisability(engine, state.orbitals, self._search.guess(engine))
        return Finish(
            replace(engine.wavefunction(state.orbitals), virtuals=virtuals),
            state.assessment.error_estimate + (stability.doubt if stability else 0),
            forces=forces,
            virtual_matrices=matrices,
            stability=stability,
            polarisability=response,
            notices=(self._hint, engine.schedule.notice),
        )


def _inherited(stability: Stability, before: Problem, problem: Problem) -> Stability | None:
    """What an earlier run's analysis settles for this one."""
    if problem.stability == "off" or (
        problem.stability == "follow" and not (stability.searched and stability.stable)
    ):
        return None
    stretch = np.abs(distances(problem.nuclei.positions) - distances(before.nuclei.positions)).max()
    if stretch < UNMOVED and problem.precision >= before.precision and problem.forces <= before.forces:
        return stability
    return stability.after(float(stretch))
