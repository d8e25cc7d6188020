"""The Fock operator among plane waves. Its local terms share one potential, which is applied once."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ...._core import xc
from ...._model.cores import Core
from ...._model.terms import Interaction, Kernel
from ...._support.errors import InputError
from ...._support.threads import parallel_map
from ...._support.types import Array
from ..refusals import ONLY_SEMILOCAL
from .cores import Cores
from .coulomb import Part, convolve
from .level import Level
from .rows import add_mixed, overlaps, total


class WaveFock:
    def __init__(self, level: Level, orbitals: list[Array]) -> None:
        self.level, self.orbitals, self.occupation = level, orbitals, 2 // len(orbitals)
        self._space, self._grid, self.cell = level.space, level.space.grid, level.space.box.cell
        self._kinetic = np.zeros(self._space.size)
        self._potentials = np.zeros((len(orbitals), *self._grid.shape))
        self._masses: Array | None = None  # the derivative by τ, for each channel
        self._projections: list[tuple[Cores, list[Array]]] = []
        self._exchanges: list[tuple[list[Part], list[Array]]] = []

    @cached_property
    def densities(self) -> Array:
        """Of each channel."""
        return self._sum_over_orbitals(np.square)

    @cached_property
    def density(self) -> Array:
        return np.asarray(self.densities.sum(axis=0))

    def coulomb(self, density: Array) -> Array:
        return convolve(self.level.coulomb.parts, density)

    def field_at(self, positions: Array) -> Array:
        box, parts = self._space.box, self.level.coulomb.parts
        slopes = (
            p.modes.gradient_at(p.symbol * p.coefficients(self.density), box.inward(positions)) for p in parts
        )
        return np.asarray(sum(slopes) @ box.axes)

    def add_kinetic(self) -> float:
        self._kinetic += self._space.squares / 2
        return self.occupation * sum(float(energies.sum()) for energies in self.kinetic_energies)

    @cached_property
    def kinetic_energies(self) -> list[Array]:
        half = self._space.squares / 2
        return [np.array(parallel_map(lambda row: row * half @ row, phi)) for phi in self.orbitals]

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        return self.add_local(self.level.attraction(charges, positions))

    def add_linear_potential(self, slope: Array) -> float:
        box, electrons = self._space.box, self.occupation * sum(map(len, self.orbitals))
        return self.add_local(self._grid.points @ (box.axes @ slope)) + electrons * float(slope @ box.centre)

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        return self.add_local(potential(self._space.box.outward(self._grid.points)))

    def add_cores(self, cores: Mapping[int, Core]) -> float:
        operator = self.level.cores(cores)
        projections = [overlaps(phi, operator.projectors) for phi in self.orbitals]
        self._projections.append((operator, projections))
        separable = sum(float((p**2 @ operator.strengths).sum()) for p in projections)
        return self.add_local(operator.potential) + self.occupation * separable

    def core_forces(self, cores: Mapping[int, Core]) -> Array:
        return (
            self.level.cores(cores).forces(self.density, self.orbitals, self.occupation)
            @ self._space.box.axes
        )

    def add_local(self, potential: Array) -> float:
        self._potentials += potential
        return self._grid.weight * float(np.vdot(self.density, potential))

    def add_pair_potentials(self, interaction: Interaction) -> float:
        parts = self.level.coulomb.exchange(interaction)
        images = [self._exchange(parts, phi, phi) for phi in self.orbitals]
        self._exchanges.append((parts, images))
        return self.occupation * sum(map(float, map(np.vdot, self.orbitals, images)))

    def add_semilocal(self, functional: xc.Functional) -> float:
        derivative, axes = self._grid.derivative, range(3 * (functional.parts > 1))
        jets = np.empty((len(self.orbitals), functional.parts, *self._grid.shape))
        jets[:, 0] = self.densities
        for jet in jets:
            parallel_map(lambda k, jet=jet: np.copyto(jet[1 + k], derivative(jet[0], k)), axes)
        if functional.parts == xc.JET:
            jets[:, -1] = self._sum_over_orbitals(
                lambda phi: np.sum([derivative(phi, k) ** 2 for k in axes], axis=0) / 2
            )
        energy = self._grid.weight * functional.integrate(jets.reshape(*jets.shape[:2], -1), 1.0)
        for jet, potential in zip(jets, self._potentials, strict=True):
            potential += jet[0] - sum(parallel_map(derivative, jet[1:4], axes))
        if functional.parts == xc.JET:
            self._masses = jets[:, -1] + (0 if self._masses is None else self._masses)
        return energy

    def add_nonlocal(self, kernel: Kernel) -> float:
        raise InputError(ONLY_SEMILOCAL)

    def matrices(self) -> list[Array]:
        self.images = [self.apply(channel, phi) for channel, phi in enumerate(self.orbitals)]
        return list(map(overlaps, self.orbitals, self.images))

    def apply(self, channel: int, rows: Array) -> Array:
        """To any functions. For the channel's own orbitals, what their energies needed is at hand."""
        phi, images = self.orbitals[channel], np.empty_like(rows)
        parallel_map(lambda row, image: np.copyto(image, self._local(channel, row)), rows, images)
        for cores, known in self._projections:
            projections = known[channel] if rows is phi else overlaps(rows, cores.projectors)
            add_mixed(projections * cores.strengths, cores.projectors, images)
        for parts, known in self._exchanges:
            images += known[channel] if rows is phi else self._exchange(parts, phi, rows)
        return images

    def _local(self, channel: int, row: Array) -> Array:
        values, derivative = self._space.values(row), self._grid.derivative
        if self._masses is None:
            values *= self._potentials[channel]
        else:
            flux = sum(derivative(self._masses[channel] * derivative(values, k), k) for k in range(3))
            values = self._potentials[channel] * values - flux / 2
        return self._kinetic * row + self._space.integrals(values)

    def _sum_over_orbitals(self, function: Callable[[Array], Array]) -> Array:
        def over(phi: Array) -> Array:
            return total(lambda n: function(self._space.values(phi[n])), len(phi), self._grid.shape)

        return np.array([self.occupation * over(phi) for phi in self.orbitals])

    def _exchange(self, parts: list[Part], phi: Array, rows: Array) -> Array:
        """Σ_j φ_j ∫ φ_j ψ v for each row ψ. Among the orbitals themselves, a pair serves both its members."""
        own = rows is phi
        occupied = parallel_map(self._space.values, phi)
        targets = occupied if own else parallel_map(self._space.values, rows)
        images = np.zeros((len(rows), *self._grid.shape))
        for i, psi in enumerate(targets):

            def pair(j: int, i: int = i, psi: Array = psi) -> Array:
                potential = convolve(parts, occupied[j] * psi)
                if own and j < i:
                    images[j] += potential * psi
                return potential * occupied[j]

            images[i] += total(pair, i + 1 if own else len(phi), self._grid.shape)
        return np.reshape(parallel_map(self._space.integrals, images), rows.shape)
