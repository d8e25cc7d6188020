"""The point group of a geometry."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.types import Array
from .shape import SAME, rotation_axes

AXIAL_ORDER = 6  # of the subgroup that stands for a linear molecule's. It tells Σ, Π and Δ apart.
_GENERIC = np.array([0.36, 0.48, 0.8])  # a direction along no axis of the input


class Operation(NamedTuple):
    """A rotation or reflection about the centroid, which takes atom n to the place of atom `images[n]`."""

    matrix: Array  # it multiplies rows from the right
    images: NDArray[np.intp]

    def applied(self, vectors: Array) -> Array:
        """The image of a vector on each atom."""
        moved = np.empty_like(vectors)
        moved[..., self.images, :] = vectors @ self.matrix
        return moved


def operations(positions: Array, kinds: np.ndarray, tolerance: float = 3 * SAME) -> list[Operation]:
    """The symmetry operations: each takes every atom to within `tolerance` bohr of one of its kind."""
    centred, found = positions - positions.mean(axis=0), []
    is_linear = len(rotation_axes(positions)) < 3
    for matrix in _axial(centred) if is_linear else _candidates(centred, kinds):
        apart = np.linalg.norm((centred @ matrix)[:, None] - centred, axis=2)
        apart[kinds[:, None] != kinds] = np.inf
        if apart.min(axis=1).max() < tolerance:
            found.append(Operation(matrix, apart.argmin(axis=1)))
    return found


def symmetrised(positions: Array, group: list[Operation]) -> Array:
    """The mean of the geometry's images."""
    centroid = positions.mean(axis=0)
    return np.asarray(centroid + np.mean([own.applied(positions - centroid) for own in group], axis=0))


def symmetry_number(positions: Array, kinds: np.ndarray) -> int:
    """How many rotations take each atom to one of its kind."""
    if len(axes := rotation_axes(positions)) == 2:  # its ends may be alike, even if it is slightly bent
        positions = positions - (positions - positions.mean(axis=0)) @ axes.T @ axes
    rotations = (own for own in operations(positions, kinds) if np.linalg.det(own.matrix) > 0)
    return len({own.images.tobytes() for own in rotations})


def is_symmetric(positions: Array, kinds: np.ndarray) -> bool:
    """Whether symmetry bars any change of shape. The plane of three atoms does not."""
    if len(positions) < 3 or len(rotation_axes(positions)) < 3:
        return len(positions) > 2
    return len(operations(positions, kinds)) > (2 if len(positions) == 3 else 1)


def _axial(centred: Array) -> Iterator[Array]:
    """The matrices of the dihedral group about a linear molecule's axis, with inversion."""
    axis = np.linalg.svd(centred)[2][0] if len(centred) > 1 else _GENERIC
    aside = np.cross(axis, _GENERIC if abs(axis @ _GENERIC) < 0.9 else np.eye(3)[0])
    aside /= np.linalg.norm(aside)
    frame = np.array([aside, np.cross(axis, aside), axis])
    for step, mirror, flip in product(range(AXIAL_ORDER), (1, -1), (1, -1)):
        c, s = np.cos(2 * np.pi * step / AXIAL_ORDER), np.sin(2 * np.pi * step / AXIAL_ORDER)
        yield frame.T @ np.array([[c, s, 0], [-mirror * s, mirror * c, 0], [0, 0, flip]]) @ frame


def _candidates(centred: Array, kinds: np.ndarray) -> Iterator[Array]:
    """An operation is settled by where it takes two atoms that are not in line with the centre."""
    radii = np.linalg.norm(centred, axis=1)
    first = int(radii.argmax())
    second = int(np.linalg.norm(np.cross(centred[first], centred), axis=1).argmax())

    def frame(a: int, b: int, sign: int) -> Array:
        return np.array([centred[a], centred[b], sign * np.cross(centred[a], centred[b]) / radii[first]])

    firsts, seconds = (
        np.flatnonzero((kinds == kinds[n]) & (np.abs(radii - radii[n]) < 2 * SAME)).tolist()
        for n in (first, second)
    )
    apart = np.linalg.norm(centred[first] - centred[second])
    for a, b, determinant in product(firsts, seconds, (1, -1)):
        if abs(np.linalg.norm(centred[a] - centred[b]) - apart) < 4 * SAME:
            fit: Array = frame(first, second, 1).T @ frame(a, b, determinant)
            left, _, right = np.linalg.svd(fit)
            yield left @ right
