"""A molecule as atoms joined by springs, which weaken as they outgrow a covalent bond.

It is a crude model, good only for telling stiff motions from soft ones.
"""

import numpy as np
from numpy.typing import NDArray

from .._support.types import Array
from .elements import COVALENT_RADII
from .molecule import Molecule, distances

DECAY = 2.0  # per bohr, as in the model Hessian of Fischer and Almlöf, J. Phys. Chem. 96, 9768 (1992)
BONDED = 1.25  # times the sum of the covalent radii: the longest bond


def bonds(molecule: Molecule) -> NDArray[np.bool_]:
    """For each pair of atoms, whether they are bonded."""
    apart = distances(molecule.coordinates)
    return np.asarray((apart > 0) & (apart < BONDED * _covalent_lengths(molecule)))


def skeleton(molecule: Molecule) -> list[tuple[int, int]]:
    """The pairs of atoms that join them all with the least excess over covalent lengths."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    excess = _excess(molecule)
    tree = minimum_spanning_tree(excess - excess.min() + 1)  # a weight of zero would be no edge
    return [(min(a, b), max(a, b)) for a, b in np.argwhere(tree.toarray()).tolist()]


def widest_gap(molecule: Molecule) -> float:
    """By how many bohr the distance between its most separate parts exceeds a covalent bond."""
    excess = _excess(molecule)
    return float(max((excess[pair] for pair in skeleton(molecule)), default=0))


class Springs:
    """A spring joins each pair of atoms. A covalent bond's has the stiffness 1."""

    def __init__(self, molecule: Molecule) -> None:
        self._a, self._b = a, b = np.triu_indices(len(molecule.numbers), 1)
        vectors = molecule.coordinates[b] - molecule.coordinates[a]
        self._lengths = np.linalg.norm(vectors, axis=1)
        self._directions = vectors / self._lengths[:, None]
        self._stiffness = np.exp(-DECAY * np.maximum(_excess(molecule)[a, b], 0))
        self._atoms = len(molecule.numbers)

    @property
    def hessian(self) -> Array:
        blocks = np.zeros((self._atoms, self._atoms, 3, 3))
        blocks[self._a, self._b] = blocks[self._b, self._a] = -np.einsum(
            "p,pi,pj->pij", self._stiffness, self._directions, self._directions
        )
        blocks[np.diag_indices(self._atoms)] = -blocks.sum(axis=1)
        return blocks.transpose(0, 2, 1, 3).reshape(3 * self._atoms, -1)

    def largest_stretch(self, move: Array) -> float:
        """The most that a move stretches any spring in first order, times the root of its stiffness."""
        stretches = ((move[self._b] - move[self._a]) * self._directions).sum(axis=1)
        return float(np.abs(stretches * self._stiffness**0.5).max(initial=0))

    def second_order_forces(self, move: Array) -> Array:
        """The forces that arise because a move across a spring lengthens it in second order."""
        across = np.cross(move[self._b] - move[self._a], self._directions)
        tensions = self._stiffness * (across**2).sum(axis=1) / (2 * self._lengths)
        forces = np.zeros_like(move)
        np.add.at(forces, self._a, tensions[:, None] * self._directions)
        np.add.at(forces, self._b, -tensions[:, None] * self._directions)
        return forces


def _excess(molecule: Molecule) -> Array:
    return distances(molecule.coordinates) - _covalent_lengths(molecule)


def _covalent_lengths(molecule: Molecule) -> Array:
    radii = np.take(COVALENT_RADII, molecule.numbers - 1)
    return np.asarray(np.add.outer(radii, radii))
