"""The schedules of runs that serve only for their forces, and so have no check.

The SCF converges in the basis that the force precision asks for. One more iteration in that basis, with finer
quadratures, gives the forces. The energy lacks what the basis misses, which changes little with the geometry.
"""

from collections.abc import Callable
from dataclasses import replace

from ...._model.problem import Problem
from ...._model.terms import Needs
from ...._scf.engine import Assessment
from ...._scf.forces import Forces
from ..basis.resolution import Tolerances
from .meta_gga import for_kinks
from .progress import Progress
from .schedule import Schedule
from .stages import QUADRATURES, Stage

# A displacement's SCF leaves this much less energy than a step's, since its error does not cancel.
CONVERGED = 400
# It also ends once its steps are mere noise: if FLAT of them in a row do not halve the predicted decrease,
# and that is under this many goals.
FLAT, NOISE_GOALS = 3, 30
QUADRATURE = 3  # its forces' quadratures are this much finer, since their errors change fastest
# Soft modes feel the first three most, and stretches of hydrogen the last.
TIGHTER = {"tails": 50, "potential": 5, "tempering": 4, "splines": 3}
KINKED = 7  # with a meta-GGA, all tolerances are this much lower again


class StepSchedule(Schedule):
    """The schedule of one step of a geometry search."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        super().__init__(problem, progress)
        if self.stage.is_check:
            self.stage = self._stage(self._last, False)

    def with_forces(self, verdict: Assessment, compute: Callable[[], Forces]) -> Assessment:
        if not verdict.converged:
            return verdict
        assert self._forces
        forces, symptoms = compute(), self._forces.symptoms(self._last, 0.0, self.progress.remaining)
        symptoms = self._forces.with_noise(symptoms, forces.net, self.term_errors.force)
        return replace(verdict, forces=replace(forces, error=symptoms.error))

    def _check(self, after: float) -> Stage:
        return super()._check(after).with_basis_of(self._stage(after, False))

    def _assess_check(
        self, predicted_decrease: float, step_ratio: float, ionisation_energy: float, first: bool
    ) -> tuple[float, bool]:
        return self.progress.error, True

    def _tolerances(self, shares: Tolerances, target: float, settled: float) -> Tolerances:
        tolerances = super()._tolerances(shares, target, settled)
        if Needs.KINKS in self._problem.needs and target <= self._last:
            return for_kinks(tolerances)
        return tolerances


class DifferenceSchedule(StepSchedule):
    """A displacement's schedule. All share their tolerances and walls, so only the SCF's error is noise."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        super().__init__(problem, progress)
        self._last_goal /= CONVERGED
        self.stage = self._stage(self._last, False)

    def assess(
        self, predicted_decrease: float, step_ratio: float, ionisation_energy: float, hidden: float = 0.0
    ) -> Assessment:
        verdict = super().assess(predicted_decrease, step_ratio, self.progress.ionisation_energy, hidden)
        earlier, latest = self._decreases[:-FLAT], self._decreases[-FLAT:]
        is_flat = bool(earlier) and 2 * min(latest) > min(earlier)
        if is_flat and predicted_decrease + hidden < NOISE_GOALS * self.goal:
            self.following = self._check(self._last)
        return verdict

    def _check(self, after: float) -> Stage:
        check = super()._check(after)
        # What compression leaves out changes abruptly, so it must be as little as in the SCF.
        tolerances = replace(check.tolerances, compression=self._stage(after, False).tolerances.compression)
        return replace(check, tolerances=tolerances.over(QUADRATURES, QUADRATURE))

    def _tolerances(self, shares: Tolerances, target: float, settled: float) -> Tolerances:
        tighter = replace(shares, **{name: getattr(shares, name) / by for name, by in TIGHTER.items()})
        factor = 1 / KINKED if Needs.KINKS in self._problem.needs else 1
        return super()._tolerances(tighter.times(factor), target, settled)
