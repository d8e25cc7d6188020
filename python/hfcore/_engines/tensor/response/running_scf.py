"""A run of the tensor engine as the response layer sees it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ...._model.problem import Problem, Purpose
from ...._model.settings import Role
from ...._response.protocols import Demand, Reference
from ...._scf.engine import Assessment
from ...._scf.iteration import iterate
from ..accuracy.progress import Progress
from ..accuracy.schedule import MIN_IONISATION_ENERGY
from ..basis.space import Integrals
from ..guess.sap import Guess
from ..scf.engine import TensorEngine
from ..scf.start import Start, continued
from ..wavefunction.wavefunction import TensorWavefunction
from .reference import TensorReference, TensorState
from .surface import MOST_ITERATIONS, TensorSurface

SAME_STATE = 0.98  # the least cosine between the orbitals of one state on two discretisations


@dataclass(frozen=True, eq=False)
class TensorScf:
    """The engine's `Scf`, at the iteration `state`."""

    engine: TensorEngine
    state: TensorState
    guess: Callable[[], Guess]

    @property
    def problem(self) -> Problem:
        return self.engine.problem

    @cached_property
    def reference(self) -> TensorReference:
        return TensorReference(self.engine, self.state, self.engine.schedule.progress.remaining, self.guess)

    @property
    def converged(self) -> bool:
        return self.state.assessment.converged

    @property
    def error_estimate(self) -> float:
        return self.state.assessment.error_estimate

    @property
    def settled(self) -> bool:
        return self.engine.schedule.refines

    @property
    def stalled(self) -> bool:
        return self.engine.schedule.stalled

    @property
    def struggles(self) -> bool:
        schedule = self.engine.schedule
        unbound = schedule.following and schedule.progress.ionisation_energy <= MIN_IONISATION_ENERGY
        return bool(unbound) or 2 * self.state.number >= self.problem.settings.max_iterations

    def free_history(self) -> None:
        self.engine.free_history()

    def is_in_state(self, other: Reference) -> bool:
        assert isinstance(other, TensorReference)
        overlap = Integrals(self.engine.discretisation.space, other.engine.discretisation.space, overlap=1)
        pairs = [(a, b) for a, b in zip(self.state.orbitals, other.state.orbitals, strict=True) if len(a)]
        return all(
            np.linalg.svd(overlap.between(*pair), compute_uv=False).min() > SAME_STATE for pair in pairs
        )

    def present_surface(self) -> TensorSurface:
        return TensorSurface(self.engine, self.guess, self.engine.schedule.stage, self.engine.schedule.goal)

    def coarse_surface(self) -> TensorSurface:
        return TensorSurface(self.engine, self.guess, *self.engine.schedule.coarse())

    def settling_surface(self, snapshot: TensorWavefunction) -> TensorSurface:
        stage, goal = self.engine.schedule.settling(snapshot.progress.ionisation_energy)
        return TensorSurface(self.engine, self.guess, stage, goal)

    def response_surface(self, demand: Demand) -> TensorSurface:
        stage = self.engine.schedule.responding(demand)
        return TensorSurface(self.engine, self.guess, stage, demand.goal, reach=0.0)

    def refined(self, snapshot: TensorWavefunction, precision: float) -> tuple[TensorReference, Assessment]:
        settings = replace(self.problem.settings.without(Role.PROPERTY), precision=precision)
        engine, orbitals = self._continued(
            replace(self.problem, settings=settings, purpose=Purpose.RESULT), snapshot, np.inf
        )
        for state in islice(iterate(engine, self.problem.terms, orbitals), MOST_ITERATIONS):
            if state.assessment.converged or state.assessment.failure:
                break
        return TensorScf(engine, state, self.guess).reference, state.assessment

    def restarted(
        self, snapshot: TensorWavefunction, remaining: float, precision: float | None = None
    ) -> Start:
        settings = replace(self.problem.settings, precision=precision or self.problem.settings.precision)
        return self._continued(replace(self.problem, settings=settings), snapshot, remaining)

    def _continued(self, problem: Problem, snapshot: TensorWavefunction, remaining: float) -> Start:
        progress = Progress(snapshot.progress.ionisation_energy, snapshot.progress.error, remaining)
        return continued(self.engine.system, problem, snapshot, progress)
