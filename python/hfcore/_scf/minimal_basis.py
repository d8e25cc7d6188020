"""A model of a molecule in a minimal basis of atomic orbitals. It gives guesses, and never a result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._model.harmonics import harmonics_at
from .._support.types import Array
from .localise import localise


@dataclass(frozen=True)
class MinimalBasis:
    """Löwdin-orthogonalised atomic orbitals, and the eigenstates of a model Hamiltonian among them.

    The first five arrays have an entry for each atomic orbital, shell by shell.
    """

    owners: NDArray[np.intp]  # the number of its atom
    centres: Array  # in the engine's frame
    degrees: NDArray[np.intp]  # the angular momentum
    radii: Array  # the mean distance from the nucleus
    electrons: Array  # in the free atom
    energies: Array
    orbitals: Array  # one per column

    @property
    def hamiltonian(self) -> Array:
        return self.orbitals * self.energies @ self.orbitals.T

    def lowest(self, count: int) -> Array:
        """The `count` lowest orbitals, localised."""
        return self.localised(self.orbitals[:, :count])

    def filled(self, hamiltonian: Array, count: int) -> Array:
        """The `count` lowest orbitals of another Hamiltonian."""
        vectors = np.linalg.eigh(self.orbitals.T @ hamiltonian @ self.orbitals)[1]
        return np.asarray(self.orbitals @ vectors[:, :count])

    def localised(self, orbitals: Array) -> Array:
        """Foster-Boys orbitals, with each atomic orbital taken as a point on its nucleus."""
        moments = np.array([orbitals.T @ (x[:, None] * orbitals) for x in self.centres.T])
        energies = self.energies @ (self.orbitals.T @ orbitals) ** 2
        return orbitals @ localise(energies, moments)

    def rotation_generator(self, axis: Array) -> Array:
        """The derivative of the atomic orbitals (rows), as each rotates about an axis through its nucleus."""
        step, points = 1e-6, np.random.default_rng(0).normal(size=(20, 3))
        moved = points + step * np.cross(axis, points)
        matrix = np.zeros((len(self.degrees),) * 2)
        for degree in set(self.degrees.tolist()):
            before = harmonics_at(degree, points)
            block = (harmonics_at(degree, moved) - before) @ np.linalg.pinv(before)
            for shell in np.flatnonzero(self.degrees == degree).reshape(-1, len(block)):
                matrix[np.ix_(shell, shell)] = block / step
        return matrix
