"""A function on a uniform grid: its samples, or its means over the cells.

Away from the nuclei a mean follows from the neighbouring samples. Near them, Gauss quadrature closes in on
the cusp. A rule's error for a shell exp(-a r) grows with a × edge, and the shell's charge lies within a few
1/a. So keeping a rule a fixed number of edges from the nuclei bounds its error for every shell, here at about
1e-5 of the charge: the last digit of a cube file.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from .._model.molecule import Molecule
from .._scf.function import PointFunction
from .._support.types import Array

# The mean along one axis is f + δ²f/24 − 17 δ⁴f/5760, in central differences, to sixth order.
STENCIL = np.array([-17, 308, 5178, 308, -17]) / 5760
STENCIL_CLEARANCE = 6  # edges from a nucleus
# Gauss rules, cheapest first: the points per axis, and the clearance in edges.
RULES = ((2, 8.0), (3, 3.0), (4, 1.5))
CORE = 0.1  # a cell within this share of the smallest 1s radius holds too little charge to be split again
BATCH = 2**19  # points that are evaluated at once

_OCTANTS = np.array(list(product((-0.25, 0.25), repeat=3)))


def samples(function: PointFunction, grid: Sequence[Array]) -> Array:
    x, y, z = grid
    planes = max(1, BATCH // (len(y) * len(z)))
    return np.concatenate([function.on_grid(x[n : n + planes], y, z) for n in range(0, len(x), planes)])


def cell_averages(function: PointFunction, molecule: Molecule, grid: Sequence[Array], edge: float) -> Array:
    """The mean over the cube around each point of a grid whose steps are `edge`."""
    means, rough = _from_neighbours(function, grid, edge)
    x, y, z = np.ix_(*grid)
    for a, b, c in molecule.coordinates:
        rough |= (x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < (STENCIL_CLEARANCE * edge) ** 2
    centres = np.transpose([axis[indices] for axis, indices in zip(grid, np.nonzero(rough), strict=True)])
    means[rough] = _adaptive(function, molecule, centres, edge)
    return means


def _from_neighbours(function: PointFunction, grid: Sequence[Array], edge: float) -> tuple[Array, np.ndarray]:
    """Also the cells where the stencil turns the sign, which it must not do to a density's tail."""
    reach = len(STENCIL) // 2
    means = values = samples(function, [x[0] + edge * np.arange(-reach, len(x) + reach) for x in grid])
    for k in range(3):
        means = np.lib.stride_tricks.sliding_window_view(means, len(STENCIL), axis=k) @ STENCIL
    return means, (means < 0) != (values[(slice(reach, -reach),) * 3] < 0)


def _adaptive(function: PointFunction, molecule: Molecule, centres: Array, edge: float) -> Array:
    """A cell that no rule fits is split in eight."""
    distance = np.full(len(centres), np.inf)
    if edge * molecule.numbers.max() > CORE:
        for nucleus in molecule.coordinates:
            distance = np.minimum(distance, np.linalg.norm(centres - nucleus, axis=1))
    means, left = np.empty(len(centres)), np.ones(len(centres), dtype=bool)
    for order, clearance in RULES:
        fits = left & (distance >= clearance * edge)
        means[fits] = _gauss(function, centres[fits], edge, order)
        left &= ~fits
    if left.any():
        parts = (centres[left, None] + edge * _OCTANTS).reshape(-1, 3)
        means[left] = _adaptive(function, molecule, parts, edge / 2).reshape(-1, len(_OCTANTS)).mean(axis=1)
    return means


def _gauss(function: PointFunction, centres: Array, edge: float, order: int) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    offsets = np.array(list(product(nodes * edge / 2, repeat=3)))
    shares = np.prod(list(product(weights / 2, repeat=3)), axis=1)
    means, cells = np.empty(len(centres)), BATCH // len(offsets)
    for first in range(0, len(centres), cells):
        means[first : first + cells] = function(centres[first : first + cells, None] + offsets) @ shares
    return means
