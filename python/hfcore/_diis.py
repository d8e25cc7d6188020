"""Pulay's DIIS on the orbitals, in Anderson's form.

The history holds differences between iterations. Unlike the iterates themselves, these stay informative
when the mesh or the ranks change.
"""

from collections import deque
from collections.abc import Callable
from typing import Generic

import numpy as np

from ._engine import Algebra, O
from ._types import Array

DEPTH = 6  # each entry costs two sets of orbitals in memory
RCOND = 1e-6  # drops directions of the history that are dependent to three digits
# An ordinary molecule's softness is about 4. Before the history can tell, it is taken to be a soft one.
SOFTNESS_RANGE = (3.0, 300.0)
UNKNOWN_SOFTNESS = 30.0


class _Differences(Generic[O]):
    """The latest few changes of some orbitals, and their Gram matrix."""

    def __init__(self, algebra: Algebra[O]) -> None:
        self._algebra = algebra
        self.last: list[O] | None = None
        self.sets: deque[list[O]] = deque()
        self.gram = np.zeros((0, 0))

    def record(self, current: list[O]) -> None:
        if self.last is not None:
            if len(self.sets) == DEPTH:
                self.sets.popleft()
                self.gram = self.gram[1:, 1:]
            self.sets.append(
                [self._algebra.combine(pair, [1, -1]) for pair in zip(current, self.last, strict=True)]
            )
            self.gram = np.pad(self.gram, (0, 1))
            self.gram[-1] = self.gram[:, -1] = self.products(self.sets[-1])
        self.last = current

    def carry(self, transfer: Callable[[int, O], O]) -> None:
        self.last = None
        for sets in self.sets:
            sets[:] = [transfer(channel, orbitals) for channel, orbitals in enumerate(sets)]
        self.gram = np.array([self.products(sets) for sets in self.sets]).reshape(self.gram.shape)

    def products(self, other: list[O]) -> Array:
        channels = zip(other, zip(*self.sets, strict=True), strict=True)
        return np.asarray(np.sum([self._algebra.products(a, b) for a, b in channels], axis=0))


class Diis(Generic[O]):
    """`softness` is the most by which a step has fallen short: the largest |move| / |change of the step|.

    The energy still to be had is at most that times what one step gains.
    """

    def __init__(self, algebra: Algebra[O]) -> None:
        self._algebra = algebra
        self._moves, self._changes = _Differences(algebra), _Differences(algebra)  # of orbitals and of steps
        self.softness = self._seen = UNKNOWN_SOFTNESS

    def extrapolate(self, orbitals: list[O], steps: list[O]) -> list[O]:
        """Step from the combination of the orbitals so far whose own step is the shortest."""
        self._moves.record(orbitals)
        self._changes.record(steps)
        frame = self._frame()
        self._measure_softness(frame)
        weights = -frame @ frame.T @ self._changes.products(steps) if frame.size else np.zeros(len(frame))
        terms = zip(orbitals, steps, *self._moves.sets, *self._changes.sets, strict=True)
        return [self._algebra.combine(sets, [1, 1, *weights, *weights]) for sets in terms]

    def _measure_softness(self, frame: Array) -> None:
        if frame.shape[1] >= 2:
            seen = float(np.sqrt(np.linalg.eigvalsh(frame.T @ self._moves.gram @ frame)[-1]))
            # A soft direction shows itself gradually, so a value that still rises is taken a few steps on.
            rising = max(seen / max(self._seen, SOFTNESS_RANGE[0]), 1) ** 3
            self._seen, self.softness = seen, float(np.clip(seen * rising, *SOFTNESS_RANGE))

    def carry(self, transfer: Callable[[int, O], O]) -> None:
        """Move the history to another discretisation."""
        self._moves.carry(transfer)
        self._changes.carry(transfer)

    def _frame(self) -> Array:
        """Orthonormal combinations of the changes, one per column."""
        scale = 1 / np.sqrt(np.diag(self._changes.gram) + 1e-100)
        values, vectors = np.linalg.eigh(scale[:, None] * self._changes.gram * scale)
        return np.asarray(scale[:, None] * vectors[:, values > RCOND] / np.sqrt(values[values > RCOND]))
