"""The initial guess: a minimal basis of atomic orbitals in the sum of the atoms' screened potentials."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..._core import tucker
from ..._scf.localise import localise
from ..._support.types import Array
from .algebra import SHIFT, Orbitals, Space, block_diagonal
from .atoms import FILLING, Atom, Shell
from .system import System

# Real solid harmonics with ∫ Y² dΩ = 1, as {Cartesian powers: coefficient}.
_S, _P, _D = np.sqrt(np.array([1, 3, 15]) / (4 * np.pi))
HARMONICS: tuple[list[dict[tuple[int, int, int], float]], ...] = (
    [{(0, 0, 0): _S}],
    [{(1, 0, 0): _P}, {(0, 1, 0): _P}, {(0, 0, 1): _P}],
    [
        {(1, 1, 0): _D},
        {(1, 0, 1): _D},
        {(0, 1, 1): _D},
        {(0, 2, 0): _D / 2, (0, 0, 2): -_D / 2},
        {(2, 0, 0): _D / np.sqrt(3), (0, 2, 0): -_D / np.sqrt(12), (0, 0, 2): -_D / np.sqrt(12)},
    ],
)
ROW_ENDS = (1, 3, 5, 8, 11, 12)  # the shells of FILLING that complete each row of the periodic table
DEPENDENT = 1e-6  # combinations of atomic orbitals with a smaller overlap are left out
RIVAL_GAP = 0.06  # hartree: about how far the guess can misplace one level against another
DEGENERATE = 1e-4
MAX_RIVALS = 5


@dataclass(frozen=True)
class Guess:
    """Molecular orbitals over the Löwdin-orthogonalised atomic orbitals."""

    gaussians: Array  # rows of centre, exponent and powers
    contraction: Array  # from the orthogonalised atomic orbitals to the Gaussians
    atoms: np.ndarray  # the atom of each atomic orbital
    energies: Array
    orbitals: Array  # one per column
    positions: Array

    def localised(self, orbitals: Array) -> Array:
        """Each atomic orbital counts as a point on its nucleus."""
        moments = np.array([orbitals.T @ (x[:, None] * orbitals) for x in self.positions[self.atoms].T])
        energies = self.energies @ (self.orbitals.T @ orbitals) ** 2
        return orbitals @ localise(energies, moments)

    def populations(self, orbitals: Array) -> Array:
        """One row per atom, one column per orbital."""
        return np.asarray((self.atoms == np.arange(len(self.positions))[:, None]) @ orbitals**2)

    def values(self, orbitals: Array, points: Array) -> Array:
        """One row per orbital."""
        table = np.ones((len(points), len(self.gaussians)))
        for k in range(3):
            d = points[:, k, None] - self.gaussians[:, k]
            table *= d ** self.gaussians[:, 4 + k] * np.exp(-self.gaussians[:, 3] * d**2)
        return (table @ (self.contraction @ orbitals)).T

    def block(self, mesh: Space, orbitals: Array, tolerance: float) -> Orbitals:
        """The orbitals on a mesh, where each factor may lose `tolerance`."""
        return gaussian_block(mesh, self.gaussians, self.contraction @ orbitals, tolerance)


def gaussian_block(mesh: Space, gaussians: Array, coefficients: Array, tolerance: float) -> Orbitals:
    """Sums of Gaussians on a mesh, where each factor may lose `tolerance`."""
    exponents, powers = gaussians[:, 3], gaussians[:, 4:].sum(axis=1)
    energy_norms = (1 + exponents) * exponents ** -(1.5 + powers) * (coefficients**2).sum(axis=1)
    used = energy_norms >= min(tolerance / 1000, energy_norms.max())
    return tucker.gaussian_block(mesh, gaussians[used], coefficients[used], SHIFT, tolerance)


def atomic_basis(system: System, count: int) -> tuple[Array, Array, list[tuple[int, Shell]]]:
    """The Gaussians, at least `count` atomic orbitals over them, and the atom and shell of each of those."""
    sizes = _basis_sizes(system.atoms, count)
    tables, blocks = zip(*map(_one_atom, system.atoms, system.positions, sizes), strict=True)
    labels = [
        (index, shell)
        for index, (atom, size) in enumerate(zip(system.atoms, sizes, strict=True))
        for shell in atom.shells[:size]
        for _ in HARMONICS[shell.l]
    ]
    return np.concatenate(tables), block_diagonal(blocks), labels


def atomic_guess(system: System, count: int) -> Guess:
    """A guess with at least `count` orbitals."""
    atoms, positions = system.atoms, system.positions
    gaussians, contraction, labels = atomic_basis(system, count)
    wells = [[*r, a, 0, 0, 0] for atom, r in zip(atoms, positions, strict=True) for a in atom.well_exponents]
    depths = np.concatenate([atom.well_depths for atom in atoms])
    overlap, hamiltonian = tucker.gaussian_matrices(gaussians, np.array(wells), depths)
    overlap, hamiltonian = contraction.T @ overlap @ contraction, contraction.T @ hamiltonian @ contraction
    owners, shifts = np.array([index for index, _ in labels]), np.array([shell.shift for _, shell in labels])
    hamiltonian += overlap * (shifts[:, None] + shifts) / 2
    values, vectors = np.linalg.eigh(overlap)
    values, vectors = values[values > DEPENDENT], vectors[:, values > DEPENDENT]
    orthonormal = vectors / np.sqrt(values)
    energies, orbitals = np.linalg.eigh(orthonormal.T @ hamiltonian @ orthonormal)
    return Guess(
        gaussians, contraction @ orthonormal @ vectors.T, owners, energies, vectors @ orbitals, positions
    )


def occupations(guess: Guess, counts: tuple[int, ...]) -> list[list[Array]]:
    """The lowest orbitals of each channel, then the rivals that the guess is too crude to rule out."""
    energies, orbitals = guess.energies, guess.orbitals
    lowest = [orbitals[:, :count] for count in counts]

    def turned(count: int, i: int, a: int, angle: float) -> Array:
        occupied = orbitals[:, :count].copy()
        occupied[:, i] = np.cos(angle) * orbitals[:, i] + np.sin(angle) * orbitals[:, a]
        return occupied

    rivals = []
    for channel, count in enumerate(counts):
        # One orbital stands for each degenerate level, since its partners give the same energy.
        holes = [i for i in range(count) if i + 1 == count or energies[i + 1] - energies[i] > DEGENERATE]
        particles = [
            a for a in range(count, len(energies)) if a == count or energies[a] - energies[a - 1] > DEGENERATE
        ]
        for i, a in product(holes, particles):
            gap = energies[a] - energies[i]
            if gap < RIVAL_GAP:
                # A degenerate pair may be two distant atoms, between which an orbital can also be shared.
                swapped = turned(count, i, a, np.pi / 2 if gap > DEGENERATE else np.pi / 4)
                rivals.append((gap, [swapped if c == channel else same for c, same in enumerate(lowest)]))
    candidates = [lowest, *(rival for _, rival in sorted(rivals, key=lambda rival: rival[0])[:MAX_RIVALS])]
    count = counts[0]
    if counts == (count, count) and count < len(energies):
        candidates.append([turned(count, count - 1, count, angle) for angle in (np.pi / 4, -np.pi / 4)])
    return candidates


def _basis_sizes(atoms: list[Atom], orbitals: int) -> list[int]:
    """The shells of each atom's row of the periodic table, and further rows if the orbitals need them."""
    occupied = [max([0, *(n for n, shell in enumerate(a.shells) if shell.electrons)]) for a in atoms]
    rows = np.searchsorted(ROW_ENDS, occupied, side="right")
    for extra in range(len(ROW_ENDS)):
        sizes = [ROW_ENDS[min(row + extra, len(ROW_ENDS) - 1)] for row in rows]
        if sum(2 * l + 1 for size in sizes for _, l in FILLING[:size]) >= orbitals:  # noqa: E741
            break
    return sizes


def _one_atom(atom: Atom, position: Array, size: int) -> tuple[Array, Array]:
    """An atom's Gaussians, and its orbitals over them."""
    shells = atom.shells[:size]
    powers = sorted({power for shell in shells for harmonic in HARMONICS[shell.l] for power in harmonic})
    table = np.array([[*position, exponent, *power] for exponent in atom.exponents for power in powers])
    orbitals = [
        np.outer(shell.coefficients, [harmonic.get(power, 0) for power in powers]).ravel()
        for shell in shells
        for harmonic in HARMONICS[shell.l]
    ]
    return table, np.transpose(orbitals)
