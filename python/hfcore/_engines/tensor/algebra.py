"""Linear algebra and rounding of whole sets of Tucker orbitals."""

from collections.abc import Sequence

import numpy as np

from ..._core import tucker
from ..._scf.lowdin import inverse_root
from ..._support.types import Array

Orbitals = tucker.Orbitals
Outline = tucker.Outline
Space = Sequence[tucker.Modes]

SHIFT = 1.0  # errors are measured in the norm <f|T + SHIFT|f>, which is close to their cost in energy
CORE_NORM = 10  # about that of an inner shell, by which an error in an overlap is magnified


class TuckerAlgebra:
    def overlap(self, a: Orbitals, b: Orbitals) -> Array:
        return a.overlap(b)

    def combine(self, sets: Sequence[Orbitals], weights: Sequence[float]) -> Orbitals:
        return tucker.linear_combination(sets, weights)

    def products(self, a: Orbitals, others: Sequence[Orbitals]) -> Array:
        return a.kinetic_products(others, SHIFT)


def orthonormal_within_blocks(orbitals: Orbitals) -> Orbitals:
    mixed = orbitals.zeros(orbitals.spaces)
    mixed.add_mixture(orbitals, inverse_root(orbitals.overlap_within_blocks(orbitals)), SHIFT)
    return mixed


def aligned(orbitals: Orbitals, anchor: Outline | None, tolerance: float) -> Orbitals:
    """The orthonormal set with the orbitals' span that is nearest to `anchor`, or else to themselves.

    Left free, orbitals of different blocks turn into each other to lower their rounding error. That drift is
    slow and gains next to nothing, but the SCF would take it for a soft direction and never end.
    """
    outline = Outline(orbitals)
    mixing = inverse_root(outline.overlap(outline, tolerance / CORE_NORM))
    if anchor is not None:
        left, _, right = np.linalg.svd(mixing @ outline.overlap(anchor, tolerance / CORE_NORM))
        mixing = mixing @ left @ right
    mixed = orbitals.zeros(orbitals.spaces)
    outline.mix_into([mixed], mixing, tolerance, SHIFT)
    return mixed


def project(spaces: Sequence[Space], *terms: tuple[float, Orbitals]) -> Orbitals:
    """The best approximation of Σ weight orbitals on the given factors, in the energy norm."""
    result = terms[0][1].zeros(spaces)
    for weight, orbitals in terms:
        result.add_projection(orbitals, weight, SHIFT)
    return result


def opened(spaces: Sequence[Space], wider: Sequence[Space], axis: int) -> list[Space]:
    """The spaces with their factor along one axis replaced by a wider one, or by the whole mesh."""
    return [[*own[:axis], new[axis], *own[axis + 1 :]] for own, new in zip(spaces, wider, strict=True)]


def join(sets: Sequence[Orbitals]) -> Orbitals:
    """One set with the blocks of all."""
    return Orbitals([space for s in sets for space in s.spaces], [core for s in sets for core in s.cores])


def blocks(orbitals: Orbitals) -> list[slice]:
    """The numbers of each block's orbitals."""
    ends = np.cumsum([len(cores) for cores in orbitals.cores])
    return [slice(end - len(cores), end) for end, cores in zip(ends, orbitals.cores, strict=True)]


def block_diagonal(parts: Sequence[Array]) -> Array:
    """SciPy has this too, but importing it takes as long as solving a small molecule."""
    corners = np.cumsum([(0, 0), *(part.shape for part in parts)], axis=0)
    matrix = np.zeros(corners[-1])
    for part, (top, left), (bottom, right) in zip(parts, corners, corners[1:], strict=False):
        matrix[top:bottom, left:right] = part
    return matrix
