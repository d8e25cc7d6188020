"""A probe tests Fφ against widened factors, and against the whole mesh along each axis in turn.

That shows how much energy the orbitals' factors miss, and in which directions they should grow.
"""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ..._support.types import Array
from .algebra import Orbitals, Space, block_diagonal, blocks, opened


class Probe(Enum):
    NONE = auto()
    SAMPLE = auto()  # finds the missed energy alone, at about the cost of one orbital for each block
    FULL = auto()
    LEAN = auto()  # opens the orbitals' own factors: half the size, and blind to a fifth of what is missed


def opened_image(functions: Orbitals, spaces: Sequence[Space], meshes: Sequence[Space]) -> list[Orbitals]:
    """A zero for each function, on the spaces with each axis opened in turn."""
    return [functions.zeros(opened(spaces, meshes, axis)) for axis in range(3)]


def open_steps(residuals: list[Orbitals], spaces: Sequence[Space], shifts: Array) -> float:
    """Turns the opened residuals into steps. Returns what these gain beyond the factors of `spaces`."""
    missed = 0.0
    for axis, residual in enumerate(residuals):
        within = residual.zeros(opened(residual.spaces, spaces, axis))
        within.add_projection(residual, 1.0)
        missed += max(residual.apply_resolvent(shifts, -1.0) - within.apply_resolvent(shifts), 0)
    return missed


class Sample:
    """The sum of each block's orbitals with random signs. On average it misses what they miss together."""

    def __init__(self, orbitals: Orbitals, spaces: Sequence[Space], meshes: Sequence[Space]) -> None:
        self.signs = np.random.default_rng(0).choice([-1.0, 1.0], len(orbitals))
        self._blocks = blocks(orbitals)
        self.weights = block_diagonal([self.signs[block, None] for block in self._blocks])
        self.functions = Orbitals(orbitals.spaces, [np.zeros((1, *c.shape[1:])) for c in orbitals.cores])
        self.functions.add_mixture(orbitals, self.weights)
        self.image = opened_image(self.functions, spaces, meshes)

    def shifts(self, shifts: Array) -> Array:
        """What the factors miss is mostly sharp, so one typical shift serves a block."""
        return np.diag([np.median(d) if len(d := np.diag(shifts)[block]) else 1 for block in self._blocks])
