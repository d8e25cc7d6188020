"""A geometry's rigid motions."""

import numpy as np

from .._support.types import Array

SAME = 0.02  # bohr: about how far from a symmetric place an optimiser leaves an atom
# A soft bend may be left further from straight: by this share of the molecule's radius, up to FARTHEST bohr.
# For three atoms, that is an angle of 170°.
NEARLY_STRAIGHT, FARTHEST = 0.06, 0.3


def rotation_axes(positions: Array, straight: float | None = None) -> Array:
    """The axes of rigid rotation, in rows: three, two for a linear molecule, or none for an atom.

    A molecule is linear if no atom is more than `straight` bohr off its axis.
    """
    centred = positions - positions.mean(axis=0)
    if straight is None:
        straight = np.clip(NEARLY_STRAIGHT * np.linalg.norm(centred, axis=1).max(), SAME, FARTHEST)
    axes = np.linalg.eigh(centred.T @ centred)[1].T
    return axes[[np.linalg.norm(np.cross(axis, centred), axis=1).max() > straight for axis in axes]]


def rigid_motions(positions: Array, axes: Array) -> Array:
    """The atoms' velocities, in a row for each translation and each rotation about the origin."""
    motions = [
        *(np.tile(axis, (len(positions), 1)) for axis in np.eye(3)),
        *np.cross(axes[:, None], positions),
    ]
    return np.reshape(motions, (len(motions), -1))


def complement(rows: Array) -> Array:
    """Orthonormal rows that are orthogonal to these."""
    return np.asarray(np.linalg.qr(rows.T, mode="complete").Q.T[len(rows) :])
