"""The Fock operator of the tensor engine, applied to its own orbitals as its terms are added."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..._core import tucker, xc
from ..._scf.lowdin import inverse_root
from ..._support.threads import parallel_map
from ..._support.types import Array
from .algebra import CORE_NORM, SHIFT, Orbitals, Outline, Space, aligned, blocks
from .frame import Frame
from .level import Level
from .probe import Probe, Sample, open_steps, opened_image

LEAST_SHIFT = 0.05  # of the preconditioner, which must stay positive whatever the orbital energies

# Adds an operator's result on some orbitals of a spin channel to their image.
Operator = Callable[[list[Orbitals], Orbitals, int], object]


class TensorFock:
    """Orbitals of different blocks are orthogonal only to their rounding, so their overlap S is kept.

    Their steps keep them as close as they can to the `anchors`; see `aligned`. What one block does to another
    may cost `coupling` hartree. Fφ is tested against `spaces`, which in a probe are wider than the orbitals'.
    """

    cell = None

    def __init__(
        self,
        level: Level,
        frame: Frame,
        orbitals: list[Orbitals],
        spaces: Sequence[Sequence[Space]],
        probe: Probe,
        coupling: float,
        anchors: list[Outline],
    ) -> None:
        self.level, self.orbitals, self.probe = level, orbitals, probe
        self._frame, self._spaces, self._anchors, self._coupling = frame, spaces, anchors, coupling
        self.occupation = 2 // len(orbitals)
        self.operators: list[Operator] = []
        self.overlap_energy = 0.0  # what S adds to the terms' energies; set by `matrices`
        self.shifts: list[Array] = []  # of the preconditioner; set by `correction`, as are the next two
        self.missed = 0.0  # the energy outside the factors
        self.homo = 0.0
        self._potentials: list[list[Array]] = []
        self._multipliers: list[Array] = []  # Λ = S^-1 F
        self._charges: list[list[Array]] | None = None
        self.expectation = 0.0  # of the operators that have been applied

    @property
    def extrapolable(self) -> bool:
        return self.probe is Probe.NONE

    @cached_property
    def images(self) -> list[list[Orbitals]]:
        """For each channel, Fφ on the tested spaces, and then with each axis opened if the probe asks."""
        images = [[phi.zeros(tested)] for phi, tested in zip(self.orbitals, self._spaces, strict=True)]
        if self.probe in (Probe.FULL, Probe.LEAN):
            for phi, tested, image in zip(self.orbitals, self._spaces, images, strict=True):
                image += opened_image(
                    phi, tested if self.probe is Probe.FULL else phi.spaces, self.level.meshes
                )
        return images

    @cached_property
    def _samples(self) -> list[Sample]:
        pairs = zip(self.orbitals, self._spaces, strict=True)
        return [Sample(*pair, self.level.meshes) for pair in pairs if self.probe is Probe.SAMPLE]

    @cached_property
    def outlines(self) -> list[Outline]:
        return list(map(Outline, self.orbitals))

    def add(self, operator: Operator) -> float:
        """Returns the sum of the operator's expectation values."""
        self.operators.append(operator)
        self._apply_to_all(operator)
        return self._new_expectation()

    def add_kinetic(self) -> float:
        def operator(image: list[Orbitals], phi: Orbitals, _: int) -> None:
            for part in image:
                part.add_kinetic(phi, 1.0, 0.0)

        return self.add(operator)

    @property
    def density(self) -> list[Array]:
        return total_charges(self._node_charges())

    def coulomb(self, density: list[Array]) -> list[Array]:
        return self.level.poisson.potentials(density)

    def field_at(self, positions: Array) -> Array:
        level, inner, ones = self.level, self._frame.inward(positions), np.ones(len(positions))
        gradient = sum(
            tucker.attraction_gradient(phi, level.mesh_nodes, ones, inner, level.nuclear_accuracy)
            for phi in self.orbitals
        )
        return np.asarray(-self.occupation * gradient @ self._frame.axes)

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        near, wide = self.level.attraction(charges, self._frame.inward(positions))
        energy = self.add_local(wide) if wide else 0.0
        return energy + self.add(lambda image, phi, _: tucker.add_nuclear(image, phi, near))

    def add_linear_potential(self, slope: Array) -> float:
        along_axes, at_origin = self._frame.axes @ slope, float(self._frame.origin @ slope)

        def operator(image: list[Orbitals], phi: Orbitals, _: int) -> None:
            for part in image:
                for axis, strength in enumerate(along_axes):
                    part.add_position(phi, axis, strength)

        # The constant part stays out of the operator, where it would only shift every level.
        return self.add(operator) + at_origin * self.occupation * sum(map(len, self.orbitals))

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        def on(grid: list[tucker.Nodes]) -> Array:
            inner = np.stack(np.meshgrid(*(axis.points for axis in grid), indexing="ij"), axis=-1)
            return potential(self._frame.origin + inner @ self._frame.axes)

        return self.add_local(list(map(on, self.level.grids)))

    def add_local(self, potential: list[Array]) -> float:
        self._add_local([potential] * len(self.orbitals))
        by_channel = (parallel_map(np.vdot, charges, potential) for charges in self._node_charges())
        return float(sum(map(sum, by_channel)))

    def add_pair_potentials(self, weight: float) -> float:
        self._leave_grids()  # to make room
        self._new_expectation()  # the local potentials' energies came from the grids
        for channel, (phi, image) in enumerate(zip(self.orbitals, self.images, strict=True)):
            sample = (self._samples[channel].image, self._samples[channel].signs) if self._samples else ()
            tucker.add_exchange(image, phi, self.level.pair_sets[channel], weight, *sample)
        return self._new_expectation()

    def add_semilocal(self, functional: xc.Functional) -> float:
        energy, potentials = self.level.quadrature.integrate(functional, self._node_charges())
        self._add_local(potentials)
        return energy

    def matrices(self) -> list[Array]:
        self._leave_grids()
        matrices, norm = [], np.sqrt(self._coupling)
        for phi, outline, (image, *_) in zip(self.orbitals, self.outlines, self.images, strict=True):
            matrix = _fock_matrix(outline.overlap(Outline(image), norm), blocks(phi))
            # The energy is of first order in the error of S.
            root = inverse_root(outline.overlap(outline, min(norm / CORE_NORM, 100 * self._coupling)))
            self._multipliers.append(root @ root @ matrix)
            matrices.append(root @ (matrix + matrix.T) @ root / 2)
            self.overlap_energy += self.occupation * np.trace(matrices[-1] - matrix)
        return matrices

    def correction(self, matrices: list[Array]) -> tuple[list[Orbitals], float]:
        """δφ_i = -(T - F_ii)^(-1) (Fφ_i - Σ_j φ_j Λ_ji). Each part of the images becomes such a step."""
        self.homo = max(np.linalg.eigvalsh(m)[-1] for m in matrices if len(m))
        self.shifts = list(map(self._shifts, self.orbitals, matrices))
        gain = self.occupation * sum(map(self._turn_into_steps, range(len(matrices))))
        steps = [image[0] for image in self.images]
        if self.probe is not Probe.NONE:
            return steps, gain
        if len(self.level.meshes) == 1:
            for step, phi in zip(steps, self.orbitals, strict=True):
                step.add_mixture(phi, -phi.overlap(step))
            return steps, gain
        self.images = []
        for channel, (phi, anchor) in enumerate(zip(self.orbitals, self._anchors, strict=True)):
            steps[channel].add_projection(phi, 1.0)
            steps[channel] = aligned(steps[channel], anchor, np.sqrt(self._coupling))
            steps[channel].add_projection(phi, -1.0)
        return steps, self.occupation * sum(step.kinetic_products([step], SHIFT)[0] for step in steps)

    def release(self) -> None:
        """Free the sets of orbitals, whoever still holds the operator."""
        self.orbitals, self.images, self.outlines, self._samples = [], [], [], []
        self._spaces, self._anchors, self.operators = [], [], []

    def _leave_grids(self) -> None:
        """Apply the local potentials so far, and free them and the charges."""
        self._charges = None
        if self._potentials:
            self._apply_local(self._local_operator(self._potentials))
            self._potentials = []

    def _apply_local(self, operator: Operator) -> None:
        self._apply_to_all(operator)

    def _apply_to_all(self, operator: Operator) -> None:
        for channel, (phi, image) in enumerate(zip(self.orbitals, self.images, strict=True)):
            operator(image, phi, channel)
        for channel, sample in enumerate(self._samples):
            operator(sample.image, sample.functions, channel)

    def _new_expectation(self) -> float:
        """The sum of the expectation values that the images have gained since the last call."""
        before = self.expectation
        self.expectation = self.occupation * sum(
            map(Orbitals.trace, self.orbitals, (i[0] for i in self.images))
        )
        return self.expectation - before

    def _turn_into_steps(self, channel: int) -> float:
        """Returns the gain within the tested factors, and counts the rest as missed."""
        outline, multipliers, shifts = (
            self.outlines[channel],
            self._multipliers[channel],
            self.shifts[channel],
        )
        image, *opened = self.images[channel]
        outline.mix_into([image, *opened], -multipliers, np.sqrt(self._coupling))
        self.missed += self.occupation * open_steps(opened, image.spaces, shifts)
        if self._samples:
            sample = self._samples[channel]
            outline.mix_into(sample.image, -multipliers @ sample.weights, np.sqrt(self._coupling))
            self.missed += self.occupation * open_steps(sample.image, image.spaces, sample.shifts(shifts))
        return image.apply_resolvent(shifts, -1.0)

    def _local_operator(self, potentials: list[list[Array]]) -> Operator:
        grids = self.level.grids
        return lambda image, phi, channel: tucker.add_potential(image, phi, grids, potentials[channel])

    def _shifts(self, orbitals: Orbitals, matrix: Array) -> Array:
        """-F within each block, made positive definite."""
        shifts = np.zeros_like(matrix)
        for block in blocks(orbitals):
            levels, vectors = np.linalg.eigh(-matrix[block, block])
            shifts[block, block] = vectors * np.maximum(levels, LEAST_SHIFT) @ vectors.T
        return shifts

    def _node_charges(self) -> list[list[Array]]:
        if self._charges is None:
            grids = self.level.grids
            self._charges = [tucker.node_charges(phi, grids, self.occupation) for phi in self.orbitals]
        return self._charges

    def _add_local(self, potentials: list[list[Array]]) -> None:
        """Local potentials are summed, so that the orbitals visit the grid once for all of them."""
        if self._potentials:
            potentials = [
                parallel_map(np.add, *pair) for pair in zip(self._potentials, potentials, strict=True)
            ]
        self._potentials = potentials


def _fock_matrix(tested: Array, within: list[slice]) -> Array:
    """A block knows Fφ_j only on its own factors, which hold another block's valence but not its cores.

    So F_ij is taken from the side of the deeper orbital. Otherwise valence orbitals sink into foreign cores.
    Within a block it stays as tested: exchange's grids make it a little unsymmetric, which no step can cure.
    """
    depth = np.diag(tested) ** 2 + LEAST_SHIFT**2
    weighted = tested * depth / (depth + depth[:, None])
    matrix: Array = weighted + weighted.T
    for block in within:
        matrix[block, block] = tested[block, block]
    return matrix


def total_charges(charges: list[list[Array]]) -> list[Array]:
    """The sum over the spin channels, for each block."""
    return charges[0] if len(charges) == 1 else parallel_map(np.add, *charges)
