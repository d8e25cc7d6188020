"""The Fock operator of the uniform engine, applied to its own orbitals as its terms are added."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._model.ecp import Ecp
from ..._model.terms import Interaction
from ..._scf.eigensolver import davidson
from ..._support.errors import InputError
from ..._support.extension import _core
from ..._support.types import Array
from ..common.refusals import NO_DEF2, NO_FORCES, ONE_RANGE, RefusingFock
from .operators import Operators, occupation

# The factor by which Davidson's method reduces the residual. More is wasted, since the operator then changes.
REDUCTION = 0.05
LINEAR_REDUCTION = 1e-3  # where the operator does not change
LEAST_RESIDUAL = 1e-9  # its square is far below any precision, and rounding stops the method soon after
# Hartree. Without exact exchange, an open shell's empty orbital can lie below its occupied partner, and the
# two would change places in every iteration. Lowering the occupied levels moves no solution.
LEVEL_SHIFT = 0.1
NULL_EXCHANGE = 1e-10  # relative to the largest, an eigenvalue of <φ_i|K|φ_j> that is rounding error


class UniformFock(RefusingFock):
    """`images` holds Fφ. Each `add_` also leaves what the native operator needs to act on other vectors."""

    def __init__(
        self,
        operators: Operators,
        preconditioner: _core.RealPreconditioner,
        orbitals: list[Array],
        linear: bool,
    ) -> None:
        self._operators, self._preconditioner, self.orbitals = operators, preconditioner, orbitals
        self.cell = operators.grid._cell
        self._reduction = LINEAR_REDUCTION if linear else REDUCTION
        self.images = [np.zeros_like(phi) for phi in orbitals]
        self._charges, self._positions = np.empty(0), np.empty((0, 3))
        self._sums: list[dict[str, Array]] = [{} for _ in orbitals]
        self._projectors = [phi[:0] for phi in orbitals]
        self._shift = 0.0

    @property
    def density(self) -> list[Array]:
        """The orbitals stand for the density, since the Poisson solver forms their products itself."""
        return self.orbitals

    def coulomb(self, density: list[Array]) -> Array:
        return self._operators.hartree_potential(density)

    def field_at(self, positions: Array) -> Array:
        raise InputError(NO_FORCES)

    def add_kinetic(self) -> float:
        return self._add(map(self._operators.kinetic, self.orbitals))

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        self._charges = np.concatenate([self._charges, charges])
        self._positions = np.concatenate([self._positions, positions])
        return self._add(map(self._operators.attraction(charges, positions).apply, self.orbitals))

    def add_linear_potential(self, slope: Array) -> float:
        self._keep("electric", [slope] * len(self.orbitals))
        # The constant part stays out of the operator, where it would only shift every level.
        electrons = occupation(self.orbitals) * sum(map(len, self.orbitals))
        constant = electrons * float(slope @ self._operators.grid.centre)
        return self._add(self._operators.electric(slope, phi) for phi in self.orbitals) + constant

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        return self._add_bands([self._operators.band(potential)] * len(self.orbitals))

    def add_ecps(self, ecps: Mapping[int, Ecp]) -> float:
        raise InputError(NO_DEF2)

    def ecp_forces(self, ecps: Mapping[int, Ecp]) -> Array:
        raise InputError(NO_FORCES)

    def add_local(self, potential: Array) -> float:
        self._keep("potential", [potential] * len(self.orbitals))
        return self._add(self._operators.multiply(potential, phi) for phi in self.orbitals)

    def add_pair_potentials(self, interaction: Interaction) -> float:
        assert interaction.near == interaction.far, ONE_RANGE
        images = [-interaction.near * self._operators.exchange(phi) for phi in self.orbitals]
        pairs = zip(self._projectors, map(_ace_projectors, self.orbitals, images), strict=True)
        self._projectors = [np.vstack(pair) for pair in pairs]
        return self._add(-image for image in images)

    def add_semilocal(self, functional: _core.xc.Functional) -> float:
        energy, bands = self._operators.exchange_correlation(functional, self.orbitals)
        self._add_bands(bands)
        self._shift = LEVEL_SHIFT
        return energy

    def arguments(self, channel: int) -> dict[str, Any]:
        """The arguments with which `Operators.fock` builds this operator for a channel."""
        nuclear = self._operators.attraction(self._charges, self._positions)
        return {"nuclear": nuclear, "projectors": self._projectors[channel], **self._sums[channel]}

    def matrices(self) -> list[Array]:
        return [phi @ image.T for phi, image in zip(self.orbitals, self.images, strict=True)]

    def correction(self, matrices: list[Array]) -> tuple[list[Array], float]:
        """The step to the lowest eigenvectors of F, and the predicted decrease of the energy."""
        steps, decreases = zip(*map(self._step, range(len(matrices)), matrices), strict=True)
        return list(steps), occupation(self.orbitals) * sum(decreases)

    def _step(self, channel: int, matrix: Array) -> tuple[Array, float]:
        phi, image, parts = self.orbitals[channel], self.images[channel], self.arguments(channel)
        if not len(phi):
            return phi, 0.0
        if self._shift:
            parts["projectors"] = np.vstack([parts["projectors"], np.sqrt(self._shift) * phi])
        residual = float(np.linalg.norm(image - matrix.T @ phi)) / np.sqrt(len(phi))
        tolerance = max(residual * self._reduction, LEAST_RESIDUAL)
        values, vectors = davidson(self._operators.fock(**parts), self._preconditioner, phi, tolerance)
        # Rotate the eigenvectors to lie nearest to φ, and keep their part that is orthogonal to φ.
        left, cosines, right = np.linalg.svd(phi @ vectors.T)
        step = left @ right @ vectors - (left * cosines @ left.T) @ phi
        return step, max(float(np.trace(matrix) - np.sum(values + self._shift)), 0.0)

    def _add(self, images: Iterable[Array]) -> float:
        """Adds a term's images to Fφ, and returns the sum of its expectation values."""
        expectation = 0.0
        for phi, total, image in zip(self.orbitals, self.images, images, strict=True):
            total += image
            expectation += float(np.vdot(phi, image))
        return occupation(self.orbitals) * expectation

    def _add_bands(self, bands: list[Array]) -> float:
        self._keep("band", bands)
        return self._add(map(self._operators.multiply_band, bands, self.orbitals))

    def _keep(self, name: str, values: Iterable[Array]) -> None:
        for sums, value in zip(self._sums, values, strict=True):
            sums[name] = sums[name] + value if name in sums else value


def _ace_projectors(orbitals: Array, images: Array) -> Array:
    """Adaptively compressed exchange (Lin, J. Chem. Theory Comput. 12, 2242), from the images Kφ.

    Returns rows w with Σ w wᵀ = Kφ (φᵀKφ)^-1 φᵀK, which equals K on the orbitals and needs no Poisson solve.
    """
    values, vectors = np.linalg.eigh(orbitals @ images.T)
    kept = values > NULL_EXCHANGE * values.max(initial=0)
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T @ images)
