"""Which orbitals share their factors (a block), and which share their exchange grids (a tile).

Both follow from the nuclei alone, so the two spin channels agree on them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._model.molecule import distances
from ..._support.types import Array

Indices = NDArray[np.intp]

# Shared factors cost rank, and separate ones cost projections between them. These sizes, in protons, are
# where the two balance on organic molecules.
BLOCK_PROTONS = 28
TILE_PROTONS = 20
DETACHED = 8.0  # bohr: parts of a molecule this far apart have nothing to share


@dataclass(frozen=True)
class Fragments:
    tile_of_atom: Indices
    block_of_tile: Indices  # ascending

    @property
    def blocks(self) -> int:
        return int(self.block_of_tile[-1]) + 1

    def assign(self, populations: Array) -> Indices:
        """The tile that holds most of each orbital, from populations with one row per atom."""
        per_tile = np.zeros((len(self.block_of_tile), populations.shape[1]))
        np.add.at(per_tile, self.tile_of_atom, populations)
        return np.asarray(per_tile.round(6).argmax(axis=0))  # rounded, so that noise breaks no ties


def whole(atoms: int) -> Fragments:
    return Fragments(np.zeros(atoms, dtype=np.intp), np.zeros(1, dtype=np.intp))


def fragments(charges: Array, positions: Array) -> Fragments:
    apart = distances(positions)
    tile_of_atom, block_of_tile = np.zeros(len(charges), dtype=np.intp), list[int]()
    for block, atoms in enumerate(_clusters(charges, apart, BLOCK_PROTONS)):
        for tile in _clusters(charges[atoms], apart[np.ix_(atoms, atoms)], TILE_PROTONS):
            tile_of_atom[atoms[tile]] = len(block_of_tile)
            block_of_tile.append(block)
    return Fragments(tile_of_atom, np.array(block_of_tile))


def _clusters(charges: Array, apart: Array, limit: float) -> list[Indices]:
    """Join the two clusters that are closest on average, for as long as their protons fit the limit."""
    members = np.eye(len(charges))
    while True:
        protons = members @ charges
        weighted = members * charges / protons[:, None]
        mean = (weighted @ apart @ weighted.T).round(6)
        mean[(protons[:, None] + protons > limit) | np.eye(len(protons), dtype=bool)] = np.inf
        a, b = np.unravel_index(mean.argmin(), mean.shape)
        if mean[a, b] > DETACHED:
            return [np.flatnonzero(row) for row in members]
        members[a] += members[b]
        members = np.delete(members, b, axis=0)
