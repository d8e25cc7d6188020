"""The Fock operator of the tensor engine, applied to its own orbitals as its terms are added."""

from functools import cached_property

import numpy as np

from .._core import tucker, xc
from .._molecule import distances
from .._types import Array
from .algebra import Orbitals, blocks, opened, trace
from .level import Level

MIN_BINDING = 0.05  # the preconditioner's least shift: it must stay positive whatever the orbital energies


class TensorFock:
    """With `probing`, Fφ is also tested against the whole mesh along each axis in turn.

    That shows how much energy the orbitals' factors miss, and in which directions they should grow.
    """

    def __init__(self, level: Level, orbitals: list[Orbitals], probing: bool) -> None:
        self.level, self.orbitals, self.probing = level, orbitals, probing
        self.occupation = 2 // len(orbitals)
        self.images = [
            [phi.zeros(phi.spaces)]
            + [phi.zeros(opened(phi.spaces, level.meshes, axis)) for axis in range(3 if probing else 0)]
            for phi in orbitals
        ]
        self.missed = 0.0  # the energy outside the factors, once `correction` has run
        self._potentials: list[list[Array]] | None = None
        self._expectation = 0.0

    def add_kinetic(self) -> float:
        for phi, image in zip(self.orbitals, self.images, strict=True):
            for part in image:
                part.add_kinetic(phi, 1.0, 0.0)
        return self._added_expectation()

    def add_nuclear(self) -> float:
        for phi, image in zip(self.orbitals, self.images, strict=True):
            tucker.add_nuclear(image, phi, self.level.nuclear)
        return self._added_expectation()

    def add_hartree(self) -> float:
        charges = [sum(block[1:], block[0]) for block in zip(*self._charges, strict=True)]
        potentials = self.level.poisson.potentials(charges)
        self._add_local([potentials] * len(self.orbitals))
        return float(sum(map(np.vdot, charges, potentials))) / 2

    def add_exchange(self, weight: float) -> float:
        for phi, image, pairs in zip(self.orbitals, self.images, self.level.pair_sets, strict=True):
            tucker.add_exchange(image, phi, pairs, -weight)
        return self._added_expectation() / 2

    def add_functional(self, functional: xc.Functional) -> float:
        energy, potentials = self.level.quadrature.integrate(functional, self._charges)
        self._add_local(potentials)
        return energy

    def nuclear_repulsion(self) -> float:
        charges, positions = self.level.layout.charges, self.level.layout.positions
        a, b = np.triu_indices(len(charges), 1)
        return float(np.sum(charges[a] * charges[b] / distances(positions)[a, b]))

    def matrices(self) -> list[Array]:
        for phi, image, potentials in zip(self.orbitals, self.images, self._potentials or [], strict=False):
            tucker.add_potential(image, phi, self.level.grids, potentials)
        self._potentials = None
        matrices = [phi.overlap(image[0]) for phi, image in zip(self.orbitals, self.images, strict=True)]
        self.homo = max(np.linalg.eigvalsh(m + m.T)[-1] / 2 for m in matrices if len(m))
        return matrices

    def correction(self, matrices: list[Array]) -> tuple[list[Orbitals], float]:
        """δφ_i = -(T - F_ii)^(-1) (Fφ_i - Σ_j φ_j F_ji). The images become the preconditioned residuals."""
        steps, gain = [], 0.0
        for phi, image, matrix in zip(self.orbitals, self.images, matrices, strict=True):
            shifts = _binding_energies(phi, matrix)
            gains = []
            for part in image:
                part.add_mixture(phi, -matrix)
                gains.append(self.occupation * part.apply_resolvent(shifts))
            gain += gains[0]
            self.missed += sum(gains[1:]) - len(gains[1:]) * gains[0]
            step = tucker.linear_combination([image[0]], [-1.0])
            step.add_mixture(phi, phi.overlap(image[0]))
            steps.append(step)
        return steps, gain

    @cached_property
    def _charges(self) -> list[list[Array]]:
        return [tucker.node_charges(phi, self.level.grids, self.occupation) for phi in self.orbitals]

    def _add_local(self, potentials: list[list[Array]]) -> None:
        """Local potentials are summed, so that the orbitals visit the grid once for all of them."""
        if self._potentials is not None:
            pairs = zip(self._potentials, potentials, strict=True)
            potentials = [list(map(np.add, old, new)) for old, new in pairs]
        self._potentials = potentials

    def _added_expectation(self) -> float:
        before = self._expectation
        pairs = zip(self.orbitals, self.images, strict=True)
        self._expectation = self.occupation * sum(trace(phi, image[0]) for phi, image in pairs)
        return self._expectation - before


def _binding_energies(orbitals: Orbitals, matrix: Array) -> Array:
    """-F within each block, made positive definite."""
    shifts = np.zeros_like(matrix)
    for block in blocks(orbitals):
        levels, vectors = np.linalg.eigh(-matrix[block, block])
        shifts[block, block] = vectors * np.maximum(levels, MIN_BINDING) @ vectors.T
    return shifts
