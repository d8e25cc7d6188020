"""Pulay's DIIS on the orbitals, in Anderson's form.

The history holds differences between iterations. Unlike the iterates themselves, these stay informative
when the mesh or the ranks change.
"""

from collections import deque
from collections.abc import Callable
from typing import Generic

import numpy as np

from ._engine import Algebra, O

DEPTH = 6  # each entry costs two sets of orbitals in memory
RCOND = 1e-8  # drops directions of the history that are dependent to about four digits


class Diis(Generic[O]):
    def __init__(self, algebra: Algebra[O]) -> None:
        self._algebra = algebra
        self._last: tuple[list[O], list[O]] | None = None
        self._moves: deque[list[O]] = deque(maxlen=DEPTH)  # changes of orbitals + step
        self._changes: deque[list[O]] = deque(maxlen=DEPTH)  # changes of the step
        self._gram = np.zeros((0, 0))

    def extrapolate(self, stepped: list[O], steps: list[O]) -> list[O]:
        """The combination of the stepped orbitals so far whose own step is the shortest."""
        if self._last is not None:
            self._moves.append(self._combine([stepped, self._last[0]], [1, -1]))
            self._changes.append(self._combine([steps, self._last[1]], [1, -1]))
            self._gram = np.pad(self._gram[-(DEPTH - 1) :, -(DEPTH - 1) :], (0, 1))
            self._gram[-1] = self._gram[:, -1] = self._products(self._changes[-1])
        self._last = stepped, steps
        if not self._changes:
            return stepped
        scale = 1 / np.sqrt(np.diag(self._gram) + np.finfo(float).tiny)
        gram = scale[:, None] * self._gram * scale
        weights = scale * np.linalg.lstsq(gram, scale * self._products(steps), rcond=RCOND)[0]
        return self._combine([stepped, *self._moves], [1, *-weights])

    def carry(self, transfer: Callable[[int, O], O]) -> None:
        """Move the history to another discretisation."""
        self._last = None
        for sets in (*self._moves, *self._changes):
            sets[:] = [transfer(channel, orbitals) for channel, orbitals in enumerate(sets)]
        self._gram = np.array([self._products(change) for change in self._changes]).reshape(self._gram.shape)

    def _combine(self, terms: list[list[O]], weights: list[float]) -> list[O]:
        return [self._algebra.combine(sets, weights) for sets in zip(*terms, strict=True)]

    def _products(self, sets: list[O]) -> np.ndarray:
        per_channel = [
            self._algebra.products(orbitals, [change[channel] for change in self._changes])
            for channel, orbitals in enumerate(sets)
        ]
        return np.asarray(np.sum(per_channel, axis=0))
