"""The search for a minimum or a saddle point: what each step asks of the surface, and when it is over."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._model.molecule import Molecule
from ..._model.springs import widest_gap
from ..._results.geometries import Geometry
from .freedom import Freedom
from .optimisers import Optimiser, StepError
from .surface import Surface

DEFAULT_MAX_FORCE, DEFAULT_MAX_STEPS = 4.5e-4, 100  # the first is quantum chemistry's usual one
# Over the largest force that is allowed: the tightest force precision, the most that the next step may lower
# the energy (in bohr), and the most that it may move an atom (in bohr² per hartree).
FINEST, GAIN, MOVE = 1 / 4.5, 5e-3, 50
# A step gets forces that are AHEAD times as precise as the last one's were large, and no step is taken on
# forces that are under LEAST times their precision. The errors are about a fifth of the precision.
AHEAD, LEAST = 10, 2
COARSEST, LEVELS = 3e-3, 3  # a looser force precision is no cheaper; and the ratio between those in use
FOR_SADDLES = 3e-4  # the loosest force precision whose differences show a saddle's mode
APART = 4.0  # bohr: no saddle point is sought among parts that have drifted this much further apart
OTHER_STATE = 10  # force precisions: a check that changes the forces by more has found another state


class UnfinishedError(Exception):
    """The search has stopped at `point`, for the reason in the message."""

    def __init__(self, reason: str, point: Geometry) -> None:
        super().__init__(reason)
        self.point = point


class _ApartError(Exception):
    pass


class _Finished(Exception):
    """Raised to leave the optimiser in the middle of a step, once the search has converged."""

    def __init__(self, point: Geometry) -> None:
        self.point = point


@dataclass(frozen=True)
class Goal:
    max_force: float = DEFAULT_MAX_FORCE
    max_steps: int = DEFAULT_MAX_STEPS
    saddle: bool = False
    tightest: float = np.inf  # a force precision that the user has given

    @property
    def force_precision(self) -> float:
        """The force precision of the last steps."""
        return min(FINEST * self.max_force, self.tightest)

    def precision_for(self, force: float) -> float:
        """The force precision of the step that follows one with this largest force."""
        if force <= self.max_force:
            return self.force_precision
        wanted = min(force / AHEAD, FOR_SADDLES if self.saddle else COARSEST)
        levels = int(np.log(max(wanted / self.force_precision, 1)) / np.log(LEVELS) + 1e-9)
        return float(self.force_precision * LEVELS**levels)


class Search:
    """`stepped` is called with the start, with each step, and again with the last once it is checked."""

    def __init__(
        self,
        surface: Surface,
        freedom: Freedom,
        goal: Goal,
        stepped: Callable[[int, Geometry, float], object] | None = None,
    ) -> None:
        self._surface, self._freedom, self._goal, self._stepped = surface, freedom, goal, stepped
        self.trajectory: list[Geometry] = []
        self.force_calls = 0
        self._precision, self._may_end = goal.precision_for(np.inf), False

    def run(self, molecule: Molecule) -> Geometry:
        """The checked point at which it ends. A further call adds to the same trajectory."""
        point, cartesian = self._evaluate(molecule), False
        self._record(start := point)
        while True:
            try:
                self._descend(point, cartesian)
            except _Finished as finished:
                self._record(point := finished.point, again=True)
                if self._freedom.largest_force(point) <= self._goal.max_force:
                    return point
            except (_ApartError, StepError) as error:
                if cartesian:
                    raise UnfinishedError(str(error), self.trajectory[-1]) from None
                # Cartesian coordinates are never singular, and do not favour the stretch of a loose bond.
                point, cartesian = start if isinstance(error, _ApartError) else self.trajectory[-1], True
                self._record(point)

    def _descend(self, start: Geometry, cartesian: bool) -> None:
        from .steering import Steering

        freedom, goal = self._freedom, self._goal
        if not freedom.allows_change(start.coordinates):
            raise _Finished(self._surface.checked(start.molecule, goal.force_precision))
        atoms = freedom.atoms(start.molecule)
        atoms.calc = steering = Steering(start, freedom, self._proposed)
        optimiser, point = Optimiser(atoms, freedom, goal.saddle, cartesian), start
        while True:
            force = freedom.largest_force(point)
            self._precision = goal.precision_for(force)
            self._may_end = (
                force <= goal.max_force and freedom.is_met(point.coordinates) and optimiser.has_curvature
            )
            optimiser.step()
            if (following := steering.point(atoms)) is point:  # it sees nothing left to do
                self._proposed(point.molecule)
            self._record(point := following)
            if goal.saddle and widest_gap(point.molecule) > widest_gap(start.molecule) + APART:
                raise _ApartError(
                    "the search only pulls the molecule apart: start closer to the saddle point"
                )

    def _proposed(self, molecule: Molecule) -> Geometry:
        """The optimiser asks for a geometry. If that is hardly a move, the last one is the end."""
        last, goal = self.trajectory[-1], self._goal
        may_end, self._may_end = self._may_end, False
        if may_end and self._is_small(last, molecule):
            checked = self._surface.checked(last.molecule, goal.force_precision)
            other_state = np.abs(checked.forces - last.forces).max() > OTHER_STATE * goal.force_precision
            if other_state or self._freedom.largest_force(checked) <= goal.max_force:
                raise _Finished(checked)
        if len(self.trajectory) > goal.max_steps:
            force = self._freedom.largest_force(last)
            state = (
                f"the largest force is still {force:.1e} hartree/bohr"
                if force > goal.max_force
                else "the forces are small, but the geometry is still changing"
            )
            raise UnfinishedError(f"{state} after {goal.max_steps} step(s)", last)
        return self._evaluate(molecule)

    def _is_small(self, last: Geometry, molecule: Molecule) -> bool:
        """Whether a step gains little, and is short. Forces within their noise cannot tell its length."""
        move, goal = molecule.coordinates - last.coordinates, self._goal
        gain = abs(np.vdot(self._freedom.free_part(last.forces, last.coordinates), move)) / 2
        is_short = np.linalg.norm(move, axis=1).max() <= MOVE * goal.max_force
        is_noise = self._freedom.largest_force(last) < FINEST * goal.max_force / 2
        return bool(gain <= GAIN * goal.max_force and (is_short or is_noise))

    def _evaluate(self, molecule: Molecule) -> Geometry:
        self.force_calls += 1
        point = self._surface.rough(molecule, self._precision)
        while self._precision > self._goal.force_precision:
            force = self._freedom.largest_force(point)
            if not force < max(LEAST * self._precision, self._goal.max_force):
                break
            self._precision = self._goal.precision_for(force)
            point = self._surface.rough(molecule, self._precision)
        return point

    def _record(self, point: Geometry, again: bool = False) -> None:
        self.trajectory[len(self.trajectory) - again :] = [point]
        if self._stepped:
            self._stepped(len(self.trajectory) - 1, point, self._freedom.largest_force(point))
