"""The initial guess: a minimal basis of atomic orbitals, in the potential of the atoms' summed densities."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..._core import tensor
from ..._scf.localise import localise
from ..._support.threads import parallel_map
from ..._support.types import Array
from .atoms import exchange_potential
from .level import Level
from .operator import Operator
from .orbitals_of_atoms import DEPENDENT, Site, tested
from .space import mixed, portions

RIVAL_GAP = 0.06  # hartree: about how far the guess can misplace one level against another
DEGENERATE = 1e-4
MAX_RIVALS = 5
ROUGH = 1e-4  # hartree for each atomic orbital: what its fit and the potential may cost


@dataclass(frozen=True)
class Guess:
    """Molecular orbitals over the Löwdin-orthogonalised atomic orbitals."""

    basis: Array  # the atomic orbitals on a level
    orthogonalising: Array
    centres: Array  # of each atomic orbital
    energies: Array
    orbitals: Array  # one per column

    def localised(self, orbitals: Array) -> Array:
        """Each atomic orbital counts as a point on its nucleus."""
        moments = np.array([orbitals.T @ (x[:, None] * orbitals) for x in self.centres.T])
        energies = self.energies @ (self.orbitals.T @ orbitals) ** 2
        return orbitals @ localise(energies, moments)

    def on_level(self, orbitals: Array) -> Array:
        return mixed(orbitals.T @ self.orthogonalising, self.basis)


def atomic_guess(level: Level, sites: list[Site]) -> Guess:
    basis = tested(level, sites)
    level.fit([basis], ROUGH * len(basis))
    electrons = [
        shell.electrons / (2 * shell.l + 1)
        for s in sites
        for shell in s.shells
        for _ in range(2 * shell.l + 1)
    ]
    operator = _atoms_operator(level, basis, np.array(electrons))
    hamiltonian = np.hstack([tensor.inner(basis, operator(basis[part], 0)) for part in portions(len(basis))])
    values, vectors = np.linalg.eigh(level.overlap.between(basis, basis))
    values, vectors = values[values > DEPENDENT], vectors[:, values > DEPENDENT]
    orthonormal = vectors / np.sqrt(values)
    energies, orbitals = np.linalg.eigh(orthonormal.T @ hamiltonian @ orthonormal)
    centres = np.repeat([site.centre for site in sites], [len(site) for site in sites], axis=0)
    return Guess(basis, orthonormal @ vectors.T, centres, energies, vectors @ orbitals)


def random_states(level: Level, like: Array, count: int, size: float) -> Array:
    """Smooth functions of about that norm and with no symmetry, which lie where the given ones do."""
    random, space = np.random.default_rng(0), level.space
    envelope = np.sqrt(level.sampling.density(like, level.compress(like), 1.0))
    states = space.zeros(count)
    for state in states[:, None]:
        noise = space.zeros(1)
        space.split(noise[0])[0][...] = random.normal(size=space.shape)
        level.sampling.test(envelope * level.sampling.values(noise), state)
    for _ in range(2):
        level.resolvent.apply(states, np.ones(count))
        states, smooth = level.overlap(states), states
    return np.asarray(size * smooth / np.sqrt(tensor.row_products(smooth, states))[:, None])


def _atoms_operator(level: Level, basis: Array, electrons: Array) -> Operator:
    """That of the Xα model."""
    operator, attraction = Operator(level, 1), level.attraction(level.system.charges)
    operator.pieces += [
        lambda functions, _, image: level.kinetic.add(functions, image),
        lambda functions, _, image: attraction.add_exact_part(functions, image),
    ]
    operator.potentials += attraction.smooth
    if level.system.interacting:
        weighted = np.sqrt(electrons[:, None]) * basis
        density = level.sampling.density(weighted, level.compress(weighted), 1.0)
        operator.potentials += level.poisson.potential(density, ROUGH * len(basis))
        parts = np.array_split(density, len(level.system.atoms))
        operator.potentials += np.concatenate(parallel_map(exchange_potential, parts))
    return operator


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
