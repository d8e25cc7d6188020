"""Linear algebra and rounding of whole sets of Tucker orbitals."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from .._core import tucker
from .._scf import inverse_root
from .._types import Array

Orbitals = tucker.Orbitals
Space = Sequence[tucker.Modes]

SHIFT = 1.0  # errors are measured in the norm <f|T + SHIFT|f>, which is close to their cost in energy


class TuckerAlgebra:
    def overlap(self, a: Orbitals, b: Orbitals) -> Array:
        return a.overlap(b)

    def mix(self, orbitals: Orbitals, matrix: Array) -> Orbitals:
        mixed = orbitals.zeros(orbitals.spaces)
        mixed.add_mixture(orbitals, matrix, SHIFT)
        return mixed

    def combine(self, sets: Sequence[Orbitals], weights: Sequence[float]) -> Orbitals:
        return tucker.linear_combination(sets, weights)

    def products(self, a: Orbitals, others: Sequence[Orbitals]) -> Array:
        return a.kinetic_products(others, SHIFT)


def trace(a: Orbitals, b: Orbitals) -> float:
    """Σ_i <a_i|b_i>, for sets with the same factors."""
    return float(sum(np.vdot(x, y) for x, y in zip(a.cores, b.cores, strict=True)))


def overlap_within_blocks(a: Orbitals, b: Orbitals) -> Array:
    """<a_i|b_j> for sets with the same factors, with zeros between blocks."""
    rows = [[cores.reshape(len(cores), np.prod(cores.shape[1:])) for cores in s.cores] for s in (a, b)]
    return np.asarray(block_diag(*(x @ y.T for x, y in zip(*rows, strict=True))))


def aligned(orbitals: Orbitals, anchor: Orbitals) -> Orbitals:
    """The orthonormal set with the orbitals' span that is nearest to `anchor`.

    Left free, orbitals of different blocks turn into each other to lower their rounding error. That drift is
    slow and gains next to nothing, but the SCF would take it for a soft direction and never end.
    """
    root = inverse_root(orbitals.overlap(orbitals))
    left, _, right = np.linalg.svd(root @ orbitals.overlap(anchor))
    return TuckerAlgebra().mix(orbitals, root @ left @ right)


def project(spaces: Sequence[Space], *terms: tuple[float, Orbitals]) -> Orbitals:
    """The best approximation of Σ weight orbitals on the given factors, in the energy norm."""
    result = terms[0][1].zeros(spaces)
    for weight, orbitals in terms:
        result.add_projection(orbitals, weight, SHIFT)
    return result


def opened(spaces: Sequence[Space], meshes: Sequence[Space], axis: int) -> list[Space]:
    """The spaces with their factor along one axis replaced by the whole mesh."""
    return [
        [*space[:axis], mesh[axis], *space[axis + 1 :]] for space, mesh in zip(spaces, meshes, strict=True)
    ]


def join(sets: Sequence[Orbitals]) -> Orbitals:
    """One set with the blocks of all."""
    return Orbitals([space for s in sets for space in s.spaces], [core for s in sets for core in s.cores])


def blocks(orbitals: Orbitals) -> list[slice]:
    """The numbers of each block's orbitals."""
    ends = np.cumsum([len(cores) for cores in orbitals.cores])
    return [slice(end - len(cores), end) for end, cores in zip(ends, orbitals.cores, strict=True)]
