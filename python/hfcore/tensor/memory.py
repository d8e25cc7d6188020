"""What a stage will need in memory, known from its level before any large array exists."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._diis import DEPTH, LEAST_DEPTH
from .._types import Array
from .level import Level
from .probe import Probe
from .schedule import Stage

RANK_SHARE = 0.52  # of a mesh's points: about what a molecule's ranks reach
INTERPRETER = 80e6  # bytes, with NumPy, SciPy and the small arrays
SLACK = 1.1  # for what the allocator holds on to
SLAB = 40  # planes of a mesh that the nuclear attraction holds at once
BOX_POINTS = 4e5  # the largest box of the exchange-correlation quadrature, roughly
PAIR_GRID = 0.6  # of the points of a block's grid: what a pair of tiles needs, roughly
DAVIDSON_SETS = 14  # its basis and products, three sets each, twice over at a restart


@dataclass(frozen=True)
class Needs:
    """In bytes."""

    probing: float
    iterating: float  # without a history
    history_entry: float

    @property
    def least(self) -> float:
        return max(self.probing, self.iterating + LEAST_DEPTH * self.history_entry)

    def depth(self, limit: float) -> int:
        """The longest history that fits."""
        return int(np.clip((limit - self.iterating) / max(self.history_entry, 1), LEAST_DEPTH, DEPTH))


def needs(level: Level, stage: Stage, linear: bool, ranks: Array | None = None) -> Needs:
    """`ranks` has a row for each block; without them, they are guessed."""
    meshes, grids, cube = level.sizes()
    ranks = RANK_SHARE * meshes if ranks is None else ranks
    layout, threads = level.layout, _core.max_threads()
    counts = sum(np.bincount(layout.fragments.block_of_tile[t], minlength=len(meshes)) for t in layout.tiles)
    core = ranks.prod(axis=1)
    opened = core * (meshes / ranks).sum(axis=1)
    orbitals = float(counts @ core)
    probes = counts @ opened if stage.probe is Probe.FULL else len(layout.tiles) * (opened + 2 * core).sum()
    # Each thread transforms one function at a time, and mixes or holds the slab of one block.
    blocks_at_once = min(threads, len(meshes))
    scratch = threads * opened.max() + blocks_at_once * SLAB * meshes[:, 1:].prod(axis=1).max()
    scratch += blocks_at_once * (counts * core).max() * (len(meshes) > 1)
    kept, work = (0, 0) if level.method.bare else _grids(level, grids.prod(axis=1), cube.prod(), threads)

    def in_bytes(building: float, stepping: float) -> float:
        """From the numbers held while the terms are added, and afterwards."""
        return float(INTERPRETER + SLACK * 8 * max(building + kept + max(work, scratch), stepping + scratch))

    # A probe holds the orbitals and their images, and growing them takes two more sets.
    probing = in_bytes(probes + 2 * orbitals, probes + (2 if stage.is_check else 4) * orbitals)
    if stage.is_check:
        return Needs(probing, 0, 0)
    if linear:
        return Needs(probing, in_bytes((3 + DAVIDSON_SETS) * orbitals, 0), 0)
    return Needs(probing, in_bytes(5 * orbitals, 6 * orbitals), SLACK * 8 * 2 * orbitals)


def _grids(level: Level, points: Array, cube: float, threads: int) -> tuple[float, float]:
    """The numbers in all blocks' charges and potentials, and in the largest work space of any term."""
    channels, tiles = len(level.layout.tiles), level.layout.tiles
    work = [2 * cube]
    if level.method.functionals:
        jets = 6 * min(len(points), 8) * min(points.max(), BOX_POINTS)  # about eight blocks reach any box
        work.append(channels * (2 * points.sum() + min(threads, len(level.layout.charges)) * jets))
    if level.method.exact_exchange:
        count, tile = len(level.layout.fragments.block_of_tile), np.bincount(tiles[0]).max()
        sets_at_once = threads if count * (count + 1) / 2 >= 3 * threads else 1
        tiles_at_once = 1 if count == 1 else 2 * PAIR_GRID * sets_at_once
        work.append((2 * tiles_at_once * tile + 2 * threads) * points.max())
    return float((1 + 3 * channels) * points.sum()), float(max(work))
