"""What makes a meta-GGA gauge invariant: Dobson's τ − |J|²/2ρ in the place of τ, for the current density J.

With u = ∂e/∂τ and a closed shell's j = J/2 = Σ_i (φ_i ∇y_i − y_i ∇φ_i + φ_i² A_i), the energy of each
electron in the orbitals gains

    ∫ u Σ_i [A_i·(φ_i ∇y_i − y_i ∇φ_i) + ½ φ_i² A_i²] − ∫ u |j|²/ρ
"""

from dataclasses import dataclass

import numpy as np

from ...._core import algebra
from ...._support.types import Array
from ..basis.space import scaled
from ..fock.fock import TensorFock

VACUUM = 1e-10  # added to the density, whose tails are noise


@dataclass(frozen=True)
class CurrentCorrection:
    """The current's term in A − B. `by_tau` is u on the boxes."""

    fock: TensorFock
    by_tau: Array
    origins: Array

    def __call__(self, change: Array) -> Array:
        return self._transposed_current(-self._per_density * self._current(change, -1))

    def perturbation(self, axis: int, points: Array) -> tuple[Array, float]:
        """Its parts of g and of E₀, for a unit field along an axis. `points` are those of the boxes."""
        (phi,), boxes, u = self.fock.orbitals, self.fock.discretisation.boxes, self.by_tau
        potential, slopes = (np.cross(np.eye(3)[axis], own).T / 2 for own in (points, -self.origins))
        diamagnetic = self._current(np.zeros_like(phi), axis)
        source = self._transposed_current(u * potential / 2 - self._per_density * diamagnetic)
        constant = self._expectations(u * (potential**2).sum(axis=0)).sum() / 2
        constant += self._expectations(u) @ (slopes**2).sum(axis=0) / 2
        for k in ((axis + 1) % 3, (axis + 2) % 3):
            source += scaled(slopes[k] / 2, self._transposed_current(np.outer(np.eye(3)[k], u)))
            constant += self._expectations(u * potential[k]) @ slopes[k]
        return source, float(constant - boxes.integral(self._per_density, (diamagnetic**2).sum(axis=0)))

    @property
    def _per_density(self) -> Array:
        return np.asarray(self.by_tau / (self.fock.density + VACUUM))

    def _current(self, change: Array, axis: int) -> Array:
        return self.fock.discretisation.sampling.current(self.fock.orbitals[0], change, self.origins, axis)

    def _transposed_current(self, field: Array) -> Array:
        dual = np.zeros_like(self.fock.orbitals[0])
        self.fock.discretisation.sampling.add_transposed_current(self.fock.orbitals[0], field, dual)
        return dual

    def _expectations(self, potential: Array) -> Array:
        (phi,), image = self.fock.orbitals, np.zeros_like(self.fock.orbitals[0])
        self.fock.discretisation.sampling.add_potential(phi, self.fock.compressions[0], potential, image)
        return algebra.row_products(phi, image)
