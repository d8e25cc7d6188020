"""The uniform engine as a workflow sees it."""

import warnings
from dataclasses import dataclass

from ..._model.problem import Problem
from ..._scf.choice import Earlier, Finish
from ..._scf.discretisation import Discretisation
from ..._support.types import Array
from .engine import UniformEngine, UniformState
from .estimate import describe, estimate
from .settings import Uniform
from .start import first_orbitals, prepared_engine


@dataclass(frozen=True)
class UniformChoice:
    settings: Uniform

    def start(self, problem: Problem, earlier: Earlier | None) -> tuple[UniformEngine, list[Array]]:
        engine = prepared_engine(problem, self.settings)
        if warning := engine.coarseness():
            warnings.warn(warning, stacklevel=4)  # at the caller of `solve`
        return engine, first_orbitals(engine, earlier)

    def review(self, engine: UniformEngine, state: UniformState) -> None:
        """It does not examine its states."""

    def describe(self, engine: UniformEngine, state: UniformState) -> Discretisation:
        return describe(engine, state)

    def finish(self, engine: UniformEngine, state: UniformState) -> Finish:
        grid = estimate(engine, state)
        return Finish(engine.wavefunction(state.orbitals), grid.error, grid)
