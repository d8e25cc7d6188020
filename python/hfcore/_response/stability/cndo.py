"""A CNDO model of the energy in the minimal basis, which costs next to nothing and says where to look.

It has the guess's Hamiltonian. What differs from the atoms' densities repels itself as spherical shells with
no differential overlap do (Pople, Santry and Segal, J. Chem. Phys. 43, S129). It only gives starting points.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ..._model.molecule import distances
from ..._scf.minimal_basis import MinimalBasis
from ..._support.types import Array

WIDTH = 0.76  # a hydrogen-like 1s or 2p shell repels itself by 1/(√2 WIDTH <r>), to 2%
HUND = 0.27  # of that repulsion, over 2l + 1: the local exchange that aligns a shell's spins
FIELDS = (0.2, 0.1, 0.05)  # hartree: exchange moves a level against the guess's by about so much
FIRST_SHIFT = 0.1  # hartree, of the filled levels. It grows until a step goes downhill.
SETTLED, MOST_STEPS = 1e-6, 150
DISTINCT = 2e-3  # hartree: minima that are closer are taken for one state, rotated or mirrored
FRUITLESS, MOST_STARTS = 20, 100  # it stops after so many starts in a row that find nothing new


@dataclass(frozen=True)
class Minimum:
    energy: float
    orbitals: list[Array]  # for each channel, as columns


class CndoModel:
    def __init__(self, basis: MinimalBasis, exact_exchange: float) -> None:
        self._basis, self.hamiltonian, self._atoms = basis, basis.hamiltonian, np.diag(basis.electrons / 2)
        radii, degrees = basis.radii, basis.degrees
        apart = distances(basis.centres)
        self.repulsion = 1 / np.sqrt(apart**2 + WIDTH**2 * np.add.outer(radii**2, radii**2))
        self._exchange = exact_exchange * self.repulsion
        self._hund = HUND * (apart == 0) * self.repulsion / (2 * np.maximum.outer(degrees, degrees) + 1)
        self._shells = np.unique(np.stack([basis.owners, radii]), axis=1, return_inverse=True)[1].ravel()

    def hartree(self, changes: list[Array]) -> Array:
        """The Hartree potential of changes in the channels' density matrices."""
        return np.diag(self.repulsion @ np.diag(2 / len(changes) * sum(changes, 0 * self._atoms)))

    def exchange(self, change: Array) -> Array:
        return np.asarray(-self._exchange * change - np.diag(self._hund @ np.diag(change)))

    def change(self, orbitals: Array) -> Array:
        """A channel's density matrix, less that of the free atoms."""
        return np.asarray(orbitals @ orbitals.T - self._atoms)

    def energy(self, orbitals: list[Array]) -> float:
        return self._evaluated(orbitals)[0]

    def relaxed(self, orbitals: list[Array]) -> Minimum:
        (energy, focks), shift = self._evaluated(orbitals), FIRST_SHIFT
        for _ in range(MOST_STEPS):
            trial = [
                self._basis.filled(f - shift * c @ c.T, c.shape[1])
                for f, c in zip(focks, orbitals, strict=True)
            ]
            after, following = self._evaluated(trial)
            if abs(after - energy) < SETTLED:
                break
            if after > energy:
                shift *= 3
            else:
                orbitals, energy, focks, shift = trial, after, following, 0.8 * shift
        return Minimum(energy, orbitals)

    def minima(self, counts: tuple[int, ...], window: float) -> list[Minimum]:
        """The distinct minima within `window` of the lowest, ascending."""
        found: list[Minimum] = []
        latest = 0
        for number, start in zip(range(MOST_STARTS), self.starts(counts), strict=False):
            minimum, energies = self.relaxed(start), np.array([other.energy for other in found])
            if all(abs(energies - minimum.energy) > DISTINCT) and all(minimum.energy < energies + window):
                found.append(minimum)
                latest = number
            if number == latest + FRUITLESS:
                break
        found.sort(key=lambda minimum: minimum.energy)
        return [minimum for minimum in found if minimum.energy < found[0].energy + window]

    def _evaluated(self, orbitals: list[Array]) -> tuple[float, list[Array]]:
        changes = list(map(self.change, orbitals))
        common = self.hamiltonian + self.hartree(changes)
        focks = [common + self.exchange(change) for change in changes]
        energy = sum(
            np.vdot(self.hamiltonian + fock, change) for fock, change in zip(focks, changes, strict=True)
        )
        return float(energy) / len(orbitals), focks

    def starts(self, counts: tuple[int, ...]) -> Iterator[list[Array]]:
        """The lowest orbitals in random fields, which shift each shell's levels and split them."""
        random, owners = np.random.default_rng(0), self._basis.owners
        on_site = (owners[:, None] == owners) / np.sqrt(8 * np.bincount(owners)[owners])

        def field() -> Array:
            splitting = random.normal(size=on_site.shape) * on_site
            return np.asarray(
                splitting + splitting.T + np.diag(random.normal(size=len(owners))[self._shells])
            )

        for strength in cycle(FIELDS):
            yield [self._basis.filled(self.hamiltonian + strength * field(), count) for count in counts]
