"""Point charges in a periodic cell of perpendicular vectors, with a background that makes it neutral."""

from functools import lru_cache
from itertools import product
from math import erfc

import numpy as np

from .._core import ewald_energy
from .._support.types import Array

REACH = 6.0  # erfc and exp(−x²) are rounding errors beyond it
_erfc = np.vectorize(erfc, otypes=[float])


def energy(charges: Array, positions: Array, cell: Array) -> float:
    edges = np.linalg.norm(cell, axis=1)
    return _energy(tuple(edges), tuple(charges), tuple((positions @ cell.T / edges).ravel()))


@lru_cache(maxsize=2)  # every iteration asks again
def _energy(edges: tuple[float, ...], charges: tuple[float, ...], positions: tuple[float, ...]) -> float:
    return ewald_energy(list(edges), list(charges), np.reshape(positions, (-1, 3)))


def forces(charges: Array, positions: Array, cell: Array) -> Array:
    edges = np.linalg.norm(cell, axis=1)
    axes = cell / edges[:, None]
    inside = positions @ axes.T
    omega = np.sqrt(np.pi) * (len(charges) / edges.prod() ** 2) ** (1 / 6)  # balances the two sums
    field = _real_space_field(charges, inside, edges, omega) + _reciprocal_field(
        charges, inside, edges, omega
    )
    return np.asarray(charges[:, None] * field @ axes)


def _real_space_field(charges: Array, positions: Array, edges: Array, omega: float) -> Array:
    """Ewald's real-space sum: the field of erfc(ωr)/r at each charge."""
    nearest = (positions[:, None] - positions + edges / 2) % edges - edges / 2
    field = np.zeros_like(positions)
    for image in _lattice(REACH / omega / edges + 0.5) * edges:
        r = np.linalg.norm(nearest + image, axis=2)
        a, b = np.nonzero((r > 0) & (omega * r < REACH))
        x = omega * r[a, b]
        strength = charges[b] * (_erfc(x) + 2 * x * np.exp(-(x**2)) / np.sqrt(np.pi)) / r[a, b] ** 3
        np.add.at(field, a, strength[:, None] * (nearest[a, b] + image))
    return field


def _reciprocal_field(charges: Array, positions: Array, edges: Array, omega: float) -> Array:
    """Ewald's reciprocal-space sum: the field of erf(ωr)/r at each charge."""
    vectors = 2 * np.pi / edges * _lattice(REACH * omega * edges / np.pi)
    vectors = vectors[vectors.any(axis=1)]
    squares = (vectors**2).sum(axis=1)
    weights = 4 * np.pi / edges.prod() * np.exp(-squares / (4 * omega**2)) / squares
    phases = np.exp(1j * positions @ vectors.T)
    return np.asarray((phases * (charges @ phases).conj()).imag * weights @ vectors)


def _lattice(reach: Array) -> Array:
    return np.array(list(product(*(range(-n, n + 1) for n in reach.astype(int)))), float)
