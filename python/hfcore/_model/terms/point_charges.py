"""Fixed charges around the molecule. Their energy among themselves is left out.

In a complete basis, a positive charge would be one more nucleus and take electrons from the molecule. So each
is smoothed, and a strong one has a repulsive core, as a real ion has, which acts only beyond the molecule.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erf

from ..._support.errors import InputError
from ..._support.types import Array
from ..elements import COVALENT_RADII
from ..nuclei import Nuclei
from .fock import Fock, Needs, SmoothCharges
from .term import Term

SHARPNESS = 1.25  # per bohr: the most that the quadrature resolves outside the atoms
CLOSEST = 1.0  # bohr from a nucleus: closer than any bond
# A weaker charge binds an electron by under 0.1 hartree, less than any molecule. A stronger one's core is
# REPULSION × q erfc(CORE r/q)/r, which leaves a well of under 0.25 hartree whatever q is.
WEAK, REPULSION, CORE = 0.45, 3, 0.42
MARGIN = 3.5  # bohr beyond an atom's covalent radius, where the cores have half their height


@dataclass(frozen=True, eq=False)
class PointCharges(Term):
    positions: Array
    charges: Array
    nuclei: Nuclei

    name = "point_charges"
    needs = Needs.SMOOTH_CHARGES

    def __post_init__(self) -> None:
        for atom, squared in enumerate((apart**2).sum(axis=1) for apart in self._from_charges()):
            if squared.min() < CLOSEST**2:
                raise InputError(
                    f"point charge {squared.argmin() + 1} is {np.sqrt(squared.min()):.2f} bohr from atom "
                    f"{atom + 1}: leave out the charges of the atoms that are computed"
                )

    def add(self, fock: Fock) -> float:
        return fock.add_smooth_charges(self._smooth) + self._with_nuclei

    def forces(self, fock: Fock) -> Array:
        slopes = [self.charges * _smoothed(apart)[1] @ apart for apart in self._from_charges()]
        return -self.nuclei.charges[:, None] * np.array(slopes)

    def net_force(self) -> None:
        return None

    @cached_property
    def _smooth(self) -> SmoothCharges:
        charges = self.charges[:, None]
        lifts = -charges * SHARPNESS / np.sqrt(np.pi)
        return SmoothCharges(self.positions, charges, np.full_like(charges, SHARPNESS), lifts)

    @cached_property
    def _with_nuclei(self) -> float:
        potentials = [_smoothed(apart)[0] for apart in self._from_charges()]
        return float(self.nuclei.charges @ (np.array(potentials) @ self.charges))

    def _from_charges(self) -> Iterator[Array]:
        return (nucleus - self.positions for nucleus in self.nuclei.positions)


def _smoothed(apart: Array) -> tuple[Array, Array]:
    """v = erf(ωr)/r + ω exp(−ω²r²)/√π, and v'/r. The Gaussian makes its volume integral that of 1/r."""
    r = np.linalg.norm(apart, axis=1)
    coulomb, bell = erf(SHARPNESS * r) / r, SHARPNESS / np.sqrt(np.pi) * np.exp(-((SHARPNESS * r) ** 2))
    return coulomb + bell, (2 * bell - coulomb) / r**2 - 2 * SHARPNESS**2 * bell


@dataclass(frozen=True, eq=False)
class PointChargeCores(Term):
    """The repulsive cores of the positive charges that exceed WEAK."""

    positions: Array
    charges: Array
    nuclei: Nuclei

    name = "point_charge_cores"
    needs = Needs.SMOOTH_CHARGES | Needs.PLATEAU

    def add(self, fock: Fock) -> float:
        return fock.add_plateau(self._height, self._radii)

    def forces(self, fock: Fock) -> Array:
        return fock.plateau_forces(self._height, self._radii)

    def net_force(self) -> None:
        return None

    @cached_property
    def _height(self) -> SmoothCharges:
        charges = REPULSION * np.outer(self.charges, [-1, 1])
        omegas = np.column_stack([np.full(len(charges), SHARPNESS), CORE / self.charges])
        return SmoothCharges(self.positions, charges, omegas, np.zeros_like(charges))

    @property
    def _radii(self) -> Array:
        return np.asarray(np.take(COVALENT_RADII, self.nuclei.elements - 1) + MARGIN)
