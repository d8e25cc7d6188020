"""The tensor engine as a workflow sees it."""

from dataclasses import replace

from ..._model.problem import Problem
from ..._scf.choice import Earlier, Finish
from ..._scf.iteration import State
from .algebra import Orbitals
from .engine import TensorEngine
from .fock import TensorFock
from .forces import carrying
from .start import start_tensor
from .virtuals import bound_virtuals


class TensorChoice:
    def start(self, problem: Problem, earlier: Earlier | None) -> tuple[TensorEngine, list[Orbitals]]:
        return start_tensor(problem, earlier)

    def describe(self, engine: TensorEngine, state: State[Orbitals, TensorFock]) -> None:
        """The precision alone sets the meshes."""

    def finish(self, engine: TensorEngine, state: State[Orbitals, TensorFock]) -> Finish:
        forces = carrying(state.fock) @ engine.system.frame.axes if engine.problem.forces else None
        virtuals, matrices = bound_virtuals(engine, state) if engine.problem.virtuals else (None, None)
        wavefunction = replace(engine.wavefunction(state.orbitals), virtuals=virtuals)
        return Finish(wavefunction, state.assessment.error_estimate, forces=forces, virtual_matrices=matrices)
