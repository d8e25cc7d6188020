"""The Fock operator in plane waves. Its local terms share one potential, which is applied once."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ..._core import algebra, xc
from ..._model.ecp import Ecp
from ..._model.terms import Interaction
from ..._support.threads import parallel_map
from ..._support.types import Array
from ..common.refusals import RefusingFock
from .coulomb import Part, convolve
from .discretisation import WaveDiscretisation
from .pseudopotentials import Pseudopotentials
from .sums import total


class WaveFock(RefusingFock):
    def __init__(self, discretisation: WaveDiscretisation, orbitals: list[Array]) -> None:
        self.discretisation, self.orbitals, self.occupation = discretisation, orbitals, 2 // len(orbitals)
        self._space = discretisation.space
        self._grid, self.cell = self._space.grid, self._space.box.cell
        self._kinetic = np.zeros(self._space.size)
        self._potentials = np.zeros((len(orbitals), *self._grid.shape))
        self._vtau: Array | None = None  # a meta-GGA's derivative by τ, for each channel
        self._projections: list[tuple[Pseudopotentials, list[Array]]] = []
        self._exchanges: list[tuple[list[Part], list[Array]]] = []

    @cached_property
    def densities(self) -> Array:
        """The density of each spin channel, on the grid."""
        return self._sum_over_orbitals(np.square)

    @cached_property
    def density(self) -> Array:
        return np.asarray(self.densities.sum(axis=0))

    def coulomb(self, density: Array) -> Array:
        return convolve(self.discretisation.coulomb.parts, density)

    def field_at(self, positions: Array) -> Array:
        box, parts = self._space.box, self.discretisation.coulomb.parts
        slopes = (
            p.modes.gradient_at(p.symbol * p.transform.coefficients(self.density), box.inward(positions))
            for p in parts
        )
        return np.asarray(sum(slopes) @ box.axes)

    def add_kinetic(self) -> float:
        self._kinetic += self._space.kinetic
        return self.occupation * sum(float(energies.sum()) for energies in self.kinetic_energies)

    @cached_property
    def kinetic_energies(self) -> list[Array]:
        kinetic = self._space.kinetic
        return [np.array(parallel_map(lambda row: row * kinetic @ row, phi)) for phi in self.orbitals]

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        return self.add_local(self.discretisation.attraction(charges, positions))

    def add_linear_potential(self, slope: Array) -> float:
        box, electrons = self._space.box, self.occupation * sum(map(len, self.orbitals))
        return self.add_local(self._grid.points @ (box.axes @ slope)) + electrons * float(slope @ box.centre)

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        return self.add_local(potential(self._space.box.outward(self._grid.points)))

    def add_ecps(self, ecps: Mapping[int, Ecp]) -> float:
        operator = self.discretisation.ecps(ecps)
        projections = [algebra.inner(phi, operator.projectors) for phi in self.orbitals]
        self._projections.append((operator, projections))
        separable = sum(float((p**2 @ operator.strengths).sum()) for p in projections)
        return self.add_local(operator.potential) + self.occupation * separable

    def ecp_forces(self, ecps: Mapping[int, Ecp]) -> Array:
        along_edges = self.discretisation.ecps(ecps).forces(self.density, self.orbitals, self.occupation)
        return along_edges @ self._space.box.axes

    def add_local(self, potential: Array) -> float:
        self._potentials += potential
        return self._grid.weight * float(np.vdot(self.density, potential))

    def add_pair_potentials(self, interaction: Interaction) -> float:
        parts = self.discretisation.coulomb.exchange(interaction)
        images = [self._exchange(parts, phi, phi) for phi in self.orbitals]
        self._exchanges.append((parts, images))
        return self.occupation * sum(map(float, map(np.vdot, self.orbitals, images)))

    def add_semilocal(self, functional: xc.Functional) -> float:
        derivative, axes = self._grid.derivative, range(3 * (functional.parts > 1))
        variables = np.empty((len(self.orbitals), functional.parts, *self._grid.shape))
        variables[:, 0] = self.densities
        for own in variables:
            parallel_map(lambda k, own=own: np.copyto(own[1 + k], derivative(own[0], k)), axes)
        if functional.parts == xc.META_GGA_VARIABLES:
            variables[:, -1] = self._sum_over_orbitals(
                lambda phi: np.sum([derivative(phi, k) ** 2 for k in axes], axis=0) / 2
            )
        # This overwrites each variable with the energy's derivative by it.
        energy = self._grid.weight * functional.integrate(variables.reshape(*variables.shape[:2], -1), 1.0)
        for vxc, potential in zip(variables, self._potentials, strict=True):
            potential += vxc[0] - sum(parallel_map(derivative, vxc[1:4], axes))
        if functional.parts == xc.META_GGA_VARIABLES:
            self._vtau = variables[:, -1] + (0 if self._vtau is None else self._vtau)
        return energy

    def matrices(self) -> list[Array]:
        return list(map(algebra.inner, self.orbitals, self._images))

    def images(self) -> list[Array]:
        """Fφ for each channel, which the caller may overwrite. They leave the cache, to save a copy."""
        images = self._images
        del self._images
        return images

    @cached_property
    def _images(self) -> list[Array]:
        return [self.apply(channel, phi) for channel, phi in enumerate(self.orbitals)]

    def apply(self, channel: int, rows: Array) -> Array:
        """Applies F to any functions. For the channel's own orbitals, it reuses projections and exchange."""
        phi, images = self.orbitals[channel], np.empty_like(rows)
        parallel_map(lambda row, image: np.copyto(image, self._local(channel, row)), rows, images)
        for ecps, known in self._projections:
            projections = known[channel] if rows is phi else algebra.inner(rows, ecps.projectors)
            algebra.mix(projections * ecps.strengths, ecps.projectors, images, 1.0)
        for parts, known in self._exchanges:
            images += known[channel] if rows is phi else self._exchange(parts, phi, rows)
        return images

    def _local(self, channel: int, row: Array) -> Array:
        values, derivative = self._space.values(row), self._grid.derivative
        if self._vtau is None:
            values *= self._potentials[channel]
        else:
            flux = sum(derivative(self._vtau[channel] * derivative(values, k), k) for k in range(3))
            values = self._potentials[channel] * values - flux / 2
        return self._kinetic * row + self._space.integrals(values)

    def _sum_over_orbitals(self, function: Callable[[Array], Array]) -> Array:
        def over(phi: Array) -> Array:
            return total(lambda n: function(self._space.values(phi[n])), len(phi), self._grid.shape)

        return np.array([self.occupation * over(phi) for phi in self.orbitals])

    def _exchange(self, parts: list[Part], phi: Array, rows: Array) -> Array:
        """Exchange, Σ_j φ_j ∫ φ_j ψ v, for each row ψ. For the orbitals, each pair is solved once."""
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
