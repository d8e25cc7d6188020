"""When the SCF builds exact exchange, and when the model of frozen_exchange.py will do.

The model's gradient errs in proportion to how far the orbitals have moved since the last build. So a build is
due when the energy that this error hides has grown past the decrease that the next step predicts.
"""

from functools import partial

import numpy as np

from ...._model.problem import Problem
from ..accuracy.schedule import Schedule
from ..fock.exchange import AddExchange, Exchange, built, built_and_frozen, modelled
from ..fock.frozen_exchange import FrozenDifference, has_frozen_exchange

# Both are hartree in Hartree-Fock, and go as the square of the share of exact exchange.
LOCAL_ERROR = 1.5e-3  # for each electron: what the local model hides before the first build
FROZEN_ERROR = 0.03  # for each electron that has moved out of the orbitals of the last build
CONTRACTION = 0.3  # the orbitals must move less than this share as far as between the two builds before


class Builds:
    """A build in every iteration."""

    hidden = 0.0  # by how much the predicted decrease of the latest iteration may be too small

    def __init__(self, forces: bool = False) -> None:
        self._forces = forces

    @property
    def jumps(self) -> bool:
        """Whether the next Fock operator replaces a model, and so changes the gradient by itself."""
        return False

    def following(self) -> AddExchange:
        """How the next Fock operator gets its exchange."""
        return partial(built, forces=self._forces)

    def observe(self, exchange: Exchange, predicted_decrease: float) -> None:
        """Learn from the outcome of an iteration."""


class FewBuilds(Builds):
    """Builds when they are due. Where the model converges slowly, as along a soft mode, it is given up."""

    def __init__(self, problem: Problem, goal: float, from_guess: bool) -> None:
        super().__init__()
        near, far = problem.method.exact_exchange, problem.method.long_range_exchange
        share = max(abs(near), abs(near + 2 * far) / 3)  # a local model misses the long range most
        # It exceeds any goal, so that a stage never ends before the first build.
        self._local_error = max(LOCAL_ERROR * share**2 * problem.spins.electrons, goal)
        self._frozen_error = FROZEN_ERROR * share**2
        self._frozen: FrozenDifference | None = None
        self._due, self._given_up, self._modelled = not from_guess, False, False
        self._moved = self._moved_before = np.inf  # since the last build, and between it and the one before
        self._decrease = np.inf

    def following(self) -> AddExchange:
        if not self._due:
            return partial(modelled, self._frozen)
        self._frozen = None  # so that two are never held at once
        return built if self._given_up else built_and_frozen

    def observe(self, exchange: Exchange, predicted_decrease: float) -> None:
        if self._given_up:
            self.hidden = 0.0
        elif self._due:
            self._after_build(predicted_decrease)
        else:
            self._moved = exchange.moved
            self.hidden = self._frozen_error * exchange.moved if exchange.frozen else self._local_error
        self._frozen, self._decrease, self._modelled = exchange.frozen, predicted_decrease, not self._due
        self._due = self._given_up or self.hidden > predicted_decrease
        if self._due and self._moved > CONTRACTION * self._moved_before:
            self._given_up = True

    @property
    def jumps(self) -> bool:
        return self._due and self._modelled

    def _after_build(self, predicted_decrease: float) -> None:
        """The build shows what the model hid, which may be more than was expected."""
        if 0 < self._moved < np.inf:
            self._frozen_error = max(self._frozen_error, (predicted_decrease - self._decrease) / self._moved)
        self._moved_before, self._moved, self.hidden = self._moved, 0.0, 0.0


def builds_for(problem: Problem, schedule: Schedule) -> Builds:
    """The plan for a stage that begins now."""
    if schedule.needs_exact_energies or not has_frozen_exchange(problem):
        return Builds(problem.settings.forces and schedule.stage.is_check)
    return FewBuilds(problem, schedule.goal, from_guess=schedule.progress.error == np.inf)
