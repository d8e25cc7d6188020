"""The plan of the exchange operator: which pairs of tiles matter, and the grid that each pair needs."""

import numpy as np

from ..._core import tucker
from ..._support.types import Array
from .fragments import Indices
from .mesh import PRODUCT, Spacing, cube_breaks
from .shells import Shells

# Tiles that both hold a shell of n electrons, in shares a and b, exchange about n a b STRENGTH hartree.
STRENGTH = 0.1
FIELD = 0.1  # the weight of the shells that only feel a pair's potential, against those that make it


def pair_sets(
    shells: Shells,
    shares: Array,
    tiles: Indices,
    block_of_tile: Indices,
    boxes: list[Array],
    tolerance: float,
    atoms: int,
) -> list[tucker.PairSet]:
    """`shares` and `tiles` have one row for each orbital of a spin channel."""
    present, first, counts = np.unique(tiles, return_index=True, return_counts=True)
    if not len(present):
        return []
    blocks = block_of_tile[present]
    spans = np.transpose([blocks, first - np.searchsorted(block_of_tile[tiles], blocks), counts])
    held = np.add.reduceat(shares, first)
    energies = STRENGTH * (held * shells.electrons) @ held.T

    a, b = np.tril_indices(len(present))
    order = np.argsort(energies[a, b], kind="stable")
    kept = order[(2 * np.cumsum(energies[a, b][order]) > tolerance / 2) | (a == b)[order]][::-1]
    per_shell = tolerance / atoms / min(len(kept), 10)  # about ten pairs of tiles resolve each atom
    grids, cubes = [], []
    for i, j in zip(a[kept], b[kept], strict=True):
        # The pair's density lies where both tiles do. Its potential acts wherever either does.
        part = shells.part(held[i] * held[j] + FIELD * min(energies[i, j], 1) * (held[i] + held[j]) + 1e-30)
        box, both = part.box(per_shell / 10), np.array([boxes[blocks[i]], boxes[blocks[j]]])
        box = np.clip(box, both[:, 0].min(axis=0), both[:, 1].max(axis=0))
        grids += Spacing(PRODUCT, part, per_shell).breaks(box)
        spread = ((shells.centres - part.centre()) ** 2).sum(axis=1) + shells.radii**2
        # Pairs across tiles have no charge, but their dipoles need far breaks as the shared electrons would.
        charges = counts[i] if i == j else energies[i, j] / STRENGTH
        cubes += cube_breaks(part, per_shell, charges, part.electrons @ spread)
    nodes, modes = tucker.nodes(grids, vanishing=False), tucker.modes(cubes)
    return [
        tucker.PairSet(spans[i], spans[j], nodes[3 * n : 3 * n + 3], modes[3 * n : 3 * n + 3])
        for n, (i, j) in enumerate(zip(a[kept], b[kept], strict=True))
    ]
