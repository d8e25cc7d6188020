"""The schedule of a run with forces after a small move, which spares the check's finer basis.

What a working basis misses lies in the atoms, and changes little as they move. So an earlier geometry's
check still holds, and this one only refines the quadratures.
"""

from ...._model.problem import Problem
from .progress import Measurement, Progress
from .schedule import CORRECTION_UNCERTAINTY, FLOOR_SHARE, NOISE, Schedule
from .stages import FINER, Stage

FARTHEST = 0.3  # bohr: the longest path of any nucleus over which a measurement holds
DRIFT = 0.3  # relative: by how much the missed energy changes, since the splines lie differently


class MovedSchedule(Schedule):
    """A schedule whose first check keeps the working basis. If that one falls short, a full one follows."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._inherited: Measurement | None = None
        super().__init__(problem, progress)
        if (known := progress.measured) and not self.stage.is_check and self._serves(known):
            self._inherited = known

    def _serves(self, known: Measurement) -> bool:
        assert self._forces
        allowed = FLOOR_SHARE * self._problem.settings.precision - NOISE * self._looser * self._last / FINER
        return (
            (known.target, known.force_precision) == (self._last, self._forces.precision)
            and 0 < known.travelled <= FARTHEST
            and _uncertainty(known) <= allowed
            and self._forces.symptoms(self._last, known.missed, self._last_goal).error
            < self._forces.precision
        )

    def advance(self) -> None:
        if self.stage.is_check:
            self._inherited = None
        super().advance()

    def _check(self, after: float) -> Stage:
        check = super()._check(after)
        return check.with_basis_of(self.stage) if self._inherited and not self.stage.is_check else check

    def _finer_check(self) -> Stage:
        return self._check(self._last) if self._inherited else super()._finer_check()

    def _first_errors(self, predicted_decrease: float) -> tuple[float, float]:
        own, estimate = super()._first_errors(predicted_decrease)
        if not self._inherited:
            return own, estimate
        own += _uncertainty(self._inherited) + predicted_decrease  # which the measurement may hold already
        return own, own

    def _correction(self, predicted_decrease: float) -> float:
        return -predicted_decrease - (self._inherited.missed if self._inherited else 0)

    def _measurement(self, predicted_decrease: float) -> Measurement | None:
        return self._inherited or super()._measurement(predicted_decrease)

    def _basis_errors(self) -> tuple[float, float]:
        return (self._last, self._inherited.missed) if self._inherited else super()._basis_errors()


def _uncertainty(known: Measurement) -> float:
    return (CORRECTION_UNCERTAINTY + 1 / FINER + DRIFT) * known.missed
