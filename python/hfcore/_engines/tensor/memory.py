"""What a stage will need in memory, known from its level before any large array exists.

Ranks are arrays with a row for each block.
"""

import numpy as np

from ..._core import tucker
from ..._model.terms import Needs
from ..._scf.diis import DEPTH, LEAST_DEPTH
from ..._support.extension import _core
from ..._support.types import Array
from .level import Level
from .probe import Probe
from .schedule import Stage

# Of a mesh's points: about what a molecule's ranks reach before a stage's probe, in it, and after it.
CARRIED, WIDENED, GROWN = 0.36, 0.54, 0.47
GROWN_BARE = 0.4  # unscreened orbitals are compact, so their tails are short
UNFORESEEN = 1.1  # for ranks above the typical, which would otherwise get a run refused late
INTERPRETER, PER_BLOCK = 60e6, 35e6  # bytes: with NumPy and SciPy, and the matrices of a block's axes
SLACK = 1.1  # for what the allocator holds on to; cores have pages of their own
BOX_POINTS = 4e5  # the largest box of the exchange-correlation quadrature, roughly
PAIR_GRID = 0.6  # of the points of a block's grid: what a pair of tiles needs, roughly
DAVIDSON_SETS = 14  # its basis and products, three sets each, twice over at a restart


def foreseen(level: Level, stage: Stage, linear: bool) -> float:
    """The least that a stage needs, in bytes, for typical ranks."""
    meshes = level.sizes[0]
    probe = probing(level, stage, CARRIED * meshes, WIDENED * meshes)
    grown = (GROWN if Needs.COULOMB in level.needs else GROWN_BARE) * meshes
    return UNFORESEEN * max(probe, 0 if stage.is_check else iterating(level, grown, linear, LEAST_DEPTH))


def probing(level: Level, stage: Stage, own: Array, widened: Array) -> float:
    """In bytes, for a stage's first iteration."""
    counts, base = _counts(level), own if stage.probe is Probe.LEAN else widened
    opened = base.prod(axis=1) * (level.sizes[0] / base).sum(axis=1)
    orbitals, image = counts @ own.prod(axis=1), counts @ widened.prod(axis=1)
    probes = len(level.layout.tiles) * opened.sum() if stage.probe is Probe.SAMPLE else counts @ opened
    building = orbitals + image + probes
    # A step works on a copy of one opened axis. Growing adds the stepped orbitals, and their rounded form.
    stepping = building + max(probes / 2, orbitals) + (0 if stage.is_check else 1.5 * image)
    return _in_bytes(level, widened, orbitals, building, stepping)


def iterating(level: Level, ranks: Array, linear: bool, depth: int) -> float:
    """In bytes, for its further iterations, with a history of that depth."""
    orbitals = _counts(level) @ ranks.prod(axis=1)
    # The orbitals, the last ones and their steps, and the anchor; then the image; then the next orbitals.
    sets = (1, 3 + DAVIDSON_SETS, 0) if linear else (3.5 + 2 * depth, 4.5 + 2 * depth, 5.5 + 2 * depth)
    return _in_bytes(level, ranks, *(count * orbitals for count in sets))


def history_depth(level: Level, ranks: Array, limit: float) -> int:
    """The longest that fits."""
    return max(d for d in range(DEPTH + 1) if d <= LEAST_DEPTH or iterating(level, ranks, False, d) <= limit)


def _counts(level: Level) -> Array:
    """The orbitals in each block."""
    blocks = level.layout.fragments.block_of_tile[np.concatenate(level.layout.tiles)]
    return np.bincount(blocks, minlength=len(level.boxes)).astype(float)


def _in_bytes(level: Level, ranks: Array, before: float, building: float, stepping: float) -> float:
    """From the numbers in the cores before Fφ exists, while it is built, and afterwards."""
    (meshes, grids, cube), threads = level.sizes, _core.max_threads()
    # Each thread transforms one function at a time, and holds a few slabs of a mesh.
    scratch = 3 * threads * ranks.prod(axis=1).max()
    scratch += (min(threads, len(meshes)) + threads) * tucker.SLAB * meshes[:, 1:].prod(axis=1).max()
    numbers = max(building, stepping) + SLACK * scratch
    if level.needs & (Needs.ORBITALS | Needs.POTENTIAL):
        points = grids.prod(axis=1)
        attraction = points.sum()
        fields = 2 * len(level.layout.tiles) * points.sum()  # charges and potentials
        on_grids = before + SLACK * (fields + _density_work(level, points, cube.prod(), threads))
        applying = building + SLACK * max(fields + scratch, _exchange_work(level, points, threads))
        numbers = SLACK * attraction + max(on_grids, applying, numbers)
    return float(INTERPRETER + PER_BLOCK * len(meshes) + 8 * numbers)


def _density_work(level: Level, points: Array, cube: float, threads: int) -> float:
    """The numbers in the work space of Poisson's equation, or of the functional if that is larger."""
    channels = len(level.layout.tiles)
    poisson = 2 * cube + channels * points.sum()
    if Needs.DENSITY not in level.needs:
        return float(poisson)
    jets = 6 * min(len(points), 8) * min(points.max(), BOX_POINTS)  # about eight blocks reach any box
    boxes = min(threads, len(level.layout.charges)) * jets
    return float(max(poisson, channels * (2 * points.sum() + 2 * threads * points.max() + boxes)))


def _exchange_work(level: Level, points: Array, threads: int) -> float:
    if Needs.PAIRS not in level.needs:
        return 0
    count, tile = len(level.layout.fragments.block_of_tile), np.bincount(level.layout.tiles[0]).max()
    at_once = threads if count * (count + 1) / 2 >= _core.LARGE_TASKS_PER_THREAD * threads else 1
    one_set = 2 * tile * (1 if count == 1 else 2 * PAIR_GRID) * points.max()
    return float(max(one_set, at_once * min(one_set, tucker.LARGE_PAIR_SET)) + 2 * threads * points.max())
