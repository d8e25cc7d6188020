"""Foster and Boys's localised orbitals."""

import numpy as np

from .._support.types import Array

CORE = -2.0  # hartree: below this lie inner shells, which must not mix with the valence orbitals
BAND = 2.0  # nor with each other, across a gap of this factor in energy
SETTLED = 1e-4  # bohr², the gain per sweep and orbital at which the rotations stop
MAX_SWEEPS = 50


def localise(energies: Array, positions: Array) -> Array:
    """The rotation that localises canonical orbitals, given their matrices of x, y and z."""
    rotation = np.zeros((len(energies), len(energies)))
    for members in _shells(energies):
        rotation[np.ix_(members, members)] = _boys(positions[:, members[:, None], members])
    return rotation


def _shells(energies: Array) -> list[np.ndarray]:
    """The valence orbitals, and each band of inner ones."""
    order = np.argsort(energies, kind="stable")
    below, above = energies[order[:-1]], energies[order[1:]]
    gaps = (below < CORE) & ((above >= CORE) | (below < BAND * above))
    return [np.sort(members) for members in np.split(order, np.flatnonzero(gaps) + 1)]


def _boys(positions: Array) -> Array:
    """Maximise Σ_i |<i|r|i>|² by Jacobi rotations, on disjoint pairs at once."""
    size = positions.shape[1]
    r, rotation = positions.copy(), np.eye(size)
    seats = np.arange(size + size % 2)
    for _ in range(MAX_SWEEPS):
        gain = 0.0
        for _ in range(len(seats) - 1):  # a round-robin tournament; an odd count leaves one seat empty
            pairs = np.stack([seats[: len(seats) // 2], seats[: len(seats) // 2 - 1 : -1]])
            i, j = pairs[:, pairs.max(axis=0) < size]
            gap, coupling = (r[:, i, i] - r[:, j, j]) / 2, r[:, i, j]
            a, b = (gap**2 - coupling**2).sum(axis=0), 2 * (gap * coupling).sum(axis=0)
            gains = np.hypot(a, b) - a
            angle = np.where(gains > 1e-10, np.arctan2(b, a) / 4, 0)  # rounding must not turn an atom's shell
            cos, sin = np.cos(angle), np.sin(angle)
            for m in (r, r.swapaxes(1, 2), rotation):
                m[..., i], m[..., j] = cos * m[..., i] + sin * m[..., j], cos * m[..., j] - sin * m[..., i]
            gain += gains.sum()
            seats[1:] = np.roll(seats[1:], 1)
        if gain <= SETTLED * size:
            break
    return rotation
