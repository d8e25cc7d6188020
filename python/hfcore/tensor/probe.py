"""A probe tests Fφ against the whole mesh along each axis in turn.

That shows how much energy the orbitals' factors miss, and in which directions they should grow.
"""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
from scipy.linalg import block_diag

from .._types import Array
from .algebra import Orbitals, Space, blocks, opened


class Probe(Enum):
    NONE = auto()
    SAMPLE = auto()  # finds the missed energy alone, at about the cost of one orbital for each block
    FULL = auto()


def empty_image(functions: Orbitals, meshes: Sequence[Space], probed: bool) -> list[Orbitals]:
    """Zeros on the functions' own factors, and for a probe with each axis opened as well."""
    axes = range(3 if probed else 0)
    return [
        functions.zeros(functions.spaces),
        *(functions.zeros(opened(functions.spaces, meshes, k)) for k in axes),
    ]


class Sample:
    """The sum of each block's orbitals with random signs. On average it misses what they miss together."""

    def __init__(self, orbitals: Orbitals, meshes: Sequence[Space]) -> None:
        self.signs = np.random.default_rng(0).choice([-1.0, 1.0], len(orbitals))
        self._blocks = blocks(orbitals)
        self.weights = block_diag(*(self.signs[block, None] for block in self._blocks))
        self.functions = Orbitals(orbitals.spaces, [np.zeros((1, *c.shape[1:])) for c in orbitals.cores])
        self.functions.add_mixture(orbitals, self.weights)
        self.image = empty_image(self.functions, meshes, probed=True)

    def shifts(self, shifts: Array) -> Array:
        """What the factors miss is mostly sharp, so one typical shift serves a block."""
        return np.diag([np.median(d) if len(d := np.diag(shifts)[block]) else 1 for block in self._blocks])
