"""The Fock operator of the tensor engine, applied to its own orbitals as its terms are added."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._core import tucker, xc
from .._molecule import distances
from .._types import Array
from .algebra import Orbitals, blocks, opened, overlap_within_blocks, trace
from .frame import Frame
from .level import Level

LEAST_SHIFT = 0.05  # of the preconditioner, which must stay positive whatever the orbital energies

# Adds an operator's result on some orbitals of a spin channel to their image.
Operator = Callable[[list[Orbitals], Orbitals, int], object]


class TensorFock:
    """With `probing`, Fφ is also tested against the whole mesh along each axis in turn.

    That shows how much energy the orbitals' factors miss, and in which directions they should grow.
    """

    def __init__(self, level: Level, frame: Frame, orbitals: list[Orbitals], probing: bool) -> None:
        self.level, self.orbitals, self.probing, self._frame = level, orbitals, probing, frame
        self.occupation = 2 // len(orbitals)
        self.images = [
            [phi.zeros(phi.spaces)]
            + [phi.zeros(opened(phi.spaces, level.meshes, axis)) for axis in range(3 if probing else 0)]
            for phi in orbitals
        ]
        self.operators: list[Operator] = []
        self.shifts: list[Array] = []  # of the preconditioner; set by `correction`, as are the next two
        self.missed = 0.0  # the energy outside the factors
        self.homo = 0.0
        self._potentials: list[list[Array]] = []
        self._expectation = 0.0

    @property
    def extrapolable(self) -> bool:
        return not self.probing

    def add(self, operator: Operator) -> float:
        """Returns the sum of the operator's expectation values."""
        self.operators.append(operator)
        before, self._expectation = self._expectation, 0.0
        for channel, (phi, image) in enumerate(zip(self.orbitals, self.images, strict=True)):
            operator(image, phi, channel)
            self._expectation += self.occupation * trace(phi, image[0])
        return self._expectation - before

    def add_kinetic(self) -> float:
        def operator(image: list[Orbitals], phi: Orbitals, _: int) -> None:
            for part in image:
                part.add_kinetic(phi, 1.0, 0.0)

        return self.add(operator)

    def add_nuclear(self) -> float:
        potentials = self.level.nuclear
        energy = self.add(lambda image, phi, _: tucker.add_nuclear(image, phi, potentials))
        if self.level.method.bare:
            return energy
        wide = self.level.wide_attraction
        self._add_local([wide] * len(self.orbitals))
        return energy + float(sum(map(np.vdot, total_charges(self._charges), wide)))

    def add_field(self, field: Array) -> float:
        along_axes, at_origin = self._frame.axes @ field, float(self._frame.origin @ field)

        def operator(image: list[Orbitals], phi: Orbitals, _: int) -> None:
            for part in image:
                for axis, strength in enumerate(along_axes):
                    part.add_position(phi, axis, strength)

        # The constant part stays out of the operator, where it would only shift every level.
        return self.add(operator) + at_origin * self.occupation * sum(map(len, self.orbitals))

    def add_hartree(self) -> float:
        charges = total_charges(self._charges)
        potentials = self.level.poisson.potentials(charges)
        self._add_local([potentials] * len(self.orbitals))
        return float(sum(map(np.vdot, charges, potentials))) / 2

    def add_exchange(self, weight: float) -> float:
        pairs = self.level.pair_sets
        return self.add(lambda image, phi, c: tucker.add_exchange(image, phi, pairs[c], -weight)) / 2

    def add_functional(self, functional: xc.Functional) -> float:
        energy, potentials = self.level.quadrature.integrate(functional, self._charges)
        self._add_local(potentials)
        return energy

    def nuclear_repulsion(self) -> float:
        charges, positions = self.level.layout.charges, self.level.layout.positions
        a, b = np.triu_indices(len(charges), 1)
        return float(np.sum(charges[a] * charges[b] / distances(positions)[a, b]))

    def matrices(self) -> list[Array]:
        vars(self).pop("_charges", None)
        while self._potentials:
            channel = len(self._potentials) - 1
            tucker.add_potential(
                self.images[channel], self.orbitals[channel], self.level.grids, self._potentials.pop()
            )
        return [_fock_matrix(phi, image[0]) for phi, image in zip(self.orbitals, self.images, strict=True)]

    def correction(self, matrices: list[Array]) -> tuple[list[Orbitals], float]:
        """δφ_i = -(T - F_ii)^(-1) (Fφ_i - Σ_j φ_j F_ji). The images become the preconditioned residuals."""
        self.homo = max(np.linalg.eigvalsh(m + m.T)[-1] / 2 for m in matrices if len(m))
        steps, gain = [], 0.0
        for phi, image, matrix in zip(self.orbitals, self.images, matrices, strict=True):
            self.shifts.append(self._shifts(phi, matrix))
            gains = []
            for part in image:
                part.add_mixture(phi, -matrix)
                gains.append(self.occupation * part.apply_resolvent(self.shifts[-1]))
            gain += gains[0]
            self.missed += max(sum(gains[1:]) - len(gains[1:]) * gains[0], 0)
            step = tucker.linear_combination([image[0]], [-1.0])
            step.add_mixture(phi, overlap_within_blocks(phi, image[0]))  # Löwdin sees to the other blocks
            steps.append(step)
        return steps, gain

    def background(self) -> float:
        """The depth of a potential that is flat across the orbitals, and so must not count as binding."""
        return 0.0

    def _shifts(self, orbitals: Orbitals, matrix: Array) -> Array:
        """-F within each block, made positive definite."""
        shifts, background = np.zeros_like(matrix), self.background()
        for block in blocks(orbitals):
            levels, vectors = np.linalg.eigh(-matrix[block, block])
            shifts[block, block] = vectors * np.maximum(levels - background, LEAST_SHIFT) @ vectors.T
        return shifts

    @cached_property
    def _charges(self) -> list[list[Array]]:
        return [tucker.node_charges(phi, self.level.grids, self.occupation) for phi in self.orbitals]

    def _add_local(self, potentials: list[list[Array]]) -> None:
        """Local potentials are summed, so that the orbitals visit the grid once for all of them."""
        if self._potentials:
            potentials = [list(map(np.add, *pair)) for pair in zip(self._potentials, potentials, strict=True)]
        self._potentials = potentials


def _fock_matrix(orbitals: Orbitals, image: Orbitals) -> Array:
    """A block knows Fφ_j only on its own factors, which hold another block's valence but not its cores.

    So F_ij is taken from the side of the deeper orbital. Otherwise valence orbitals sink into foreign cores.
    """
    tested = orbitals.overlap(image)
    depth = np.diag(tested) ** 2 + LEAST_SHIFT**2
    weighted = tested * depth / (depth + depth[:, None])
    return np.asarray(weighted + weighted.T)


def total_charges(charges: list[list[Array]]) -> list[Array]:
    """The sum over the spin channels, for each block."""
    return [sum(block[1:], block[0]) for block in zip(*charges, strict=True)]
