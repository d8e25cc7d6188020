"""The tensor engine as a workflow sees it."""

from dataclasses import replace

from ..._model.problem import Problem
from ..._scf.choice import Earlier, Finish
from ..._scf.iteration import State
from ..._support.types import Array
from .engine import TensorEngine
from .fock import TensorFock
from .start import start_tensor
from .virtuals import bound_virtuals


class TensorChoice:
    def start(self, problem: Problem, earlier: Earlier | None) -> tuple[TensorEngine, list[Array]]:
        return start_tensor(problem, earlier)

    def describe(self, engine: TensorEngine, state: State[Array, TensorFock]) -> None:
        """The precision alone sets the levels."""

    def finish(self, engine: TensorEngine, state: State[Array, TensorFock]) -> Finish:
        forces = state.fock.carrying() if engine.problem.forces else None
        wanted = engine.problem.virtuals
        virtuals, matrices = bound_virtuals(engine, state.orbitals) if wanted else (None, None)
        wavefunction = replace(engine.wavefunction(state.orbitals), virtuals=virtuals)
        return Finish(wavefunction, state.assessment.error_estimate, forces=forces, virtual_matrices=matrices)
