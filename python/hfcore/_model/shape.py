"""A geometry's rigid motions and its symmetry."""

from itertools import product

import numpy as np

from .._support.types import Array

SAME = 0.02  # bohr: about how far from a symmetric place an optimiser leaves an atom


def rotation_axes(positions: Array) -> Array:
    """In rows: three, or the two across a linear molecule, or none for an atom."""
    centred = positions - positions.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T
    return axes[[np.linalg.norm(np.cross(axis, centred), axis=1).max() > SAME for axis in axes]]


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


def symmetry_number(positions: Array, kinds: Array) -> int:
    """How many rotations take each atom to one of its kind."""
    centred = positions - positions.mean(axis=0)
    if (count := len(rotation_axes(positions))) < 3:
        return 1 + (count > 0 and _is_symmetry(-np.eye(3), centred, kinds))
    return _operations(centred, kinds, 1)


def is_symmetric(positions: Array, kinds: np.ndarray) -> bool:
    """Whether symmetry bars any change of shape. The plane of three atoms does not."""
    if len(positions) < 3 or len(rotation_axes(positions)) < 3:
        return len(positions) > 2
    mirrors = _operations(positions - positions.mean(axis=0), kinds, -1) if len(positions) > 3 else 0
    return symmetry_number(positions, kinds) + mirrors > 1


def _operations(centred: Array, kinds: Array, determinant: int) -> int:
    """Each is settled by where it takes two atoms that are not in line with the centre."""
    radii = np.linalg.norm(centred, axis=1)
    first = int(radii.argmax())
    second = int(np.linalg.norm(np.cross(centred[first], centred), axis=1).argmax())

    def frame(a: int, b: int, sign: int) -> Array:
        return np.array([centred[a], centred[b], sign * np.cross(centred[a], centred[b]) / radii[first]])

    images = (
        np.flatnonzero((kinds == kinds[n]) & (np.abs(radii - radii[n]) < 2 * SAME)) for n in (first, second)
    )
    apart, count = np.linalg.norm(centred[first] - centred[second]), 0
    for a, b in product(*images):
        if abs(np.linalg.norm(centred[a] - centred[b]) - apart) < 4 * SAME:
            fit: Array = frame(first, second, 1).T @ frame(int(a), int(b), determinant)
            left, _, right = np.linalg.svd(fit)
            count += _is_symmetry(left @ right, centred, kinds)
    return count


def _is_symmetry(matrix: Array, centred: Array, kinds: Array) -> bool:
    near = np.linalg.norm((centred @ matrix)[:, None] - centred, axis=2) < 3 * SAME
    return bool((near & (kinds[:, None] == kinds)).any(axis=1).all())
