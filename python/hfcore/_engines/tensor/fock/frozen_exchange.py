"""A cheap stand-in for exact exchange, near the orbitals φ₀ at which that was last built.

    K ≈ v_x[ρ] + |R><φ₀| + |φ₀><R|,    R = W − ½ φ₀ <φ₀|W>,    W = (K − v_x) φ₀

Slater's local potential v_x follows the density. The rest is the symmetric operator of rank 2m that maps φ₀
to W, so the sum is exact on φ₀, and its energy is right to first order in the orbitals' change.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...._core import algebra
from ...._model.problem import Problem
from ...._model.terms import Interaction, Needs
from ...._model.terms.exchange_correlation import mixture
from ...._support.types import Array
from ..basis.space import Dual
from ..operators.densities import Densities
from ..operators.discretisation import TensorDiscretisation

SLATER = 1  # libxc's number for Dirac's local exchange
XALPHA = 1.1  # Hartree-Fock exchange is about this much stronger
LONG_RANGE = 0.3  # the part of a valence electron's local exchange that the usual erf(ωr)/r holds
LEAST_ORBITALS = 7  # with fewer, a build costs less than the further iterations that the model needs


def has_frozen_exchange(problem: Problem) -> bool:
    return Needs.PAIRS in problem.needs and problem.spins.counts[0] >= LEAST_ORBITALS


def valence_share(near: float, far: float) -> float:
    """The share of exact exchange that a valence electron feels, from those at short and at long range."""
    return near + LONG_RANGE * (far - near)


def local_exchange(
    discretisation: TensorDiscretisation, densities: Densities, interaction: Interaction
) -> tuple[float, Array]:
    """The energy of the local model of an exchange interaction, and its potential for each channel."""
    share = -valence_share(interaction.near, interaction.far)
    potentials = np.zeros((len(densities.fields), densities.points))
    functional = mixture((SLATER,), (XALPHA * share,))
    return discretisation.boxes.add_functional(functional, densities.channels, potentials), potentials


@dataclass(frozen=True)
class FrozenDifference:
    """The difference between exact exchange and its local model."""

    duals: list[Dual]  # φ₀, for each channel
    remainders: list[Dual]  # R
    constant: float  # it makes the energy exact at φ₀

    @classmethod
    def of(
        cls, discretisation: TensorDiscretisation, orbitals: list[Array], images: list[Dual], energy: float
    ) -> FrozenDifference:
        """`images` holds W, and becomes R in place. `energy` is exact exchange's, less the local one."""
        duals, expectation = list(map(discretisation.overlap, orbitals)), 0.0
        for phi, dual, image in zip(orbitals, duals, images, strict=True):
            matrix = algebra.inner(image, phi)
            algebra.mix(-(matrix + matrix.T) / 4, dual, image, 1.0)
            expectation += 2 // len(orbitals) * float(np.trace(matrix))
        return cls(duals, images, energy - expectation)

    def add(self, orbitals: list[Array], images: list[Dual]) -> tuple[float, float]:
        """Add its result on the orbitals. Return its energy, and how many electrons are outside φ₀."""
        expectation = moved = 0.0
        for phi, image, dual, remainder in zip(orbitals, images, self.duals, self.remainders, strict=True):
            overlaps, couplings = algebra.inner(phi, dual), algebra.inner(phi, remainder)
            algebra.mix(overlaps, remainder, image, 1.0)
            algebra.mix(couplings, dual, image, 1.0)
            expectation += 2 * float(np.vdot(overlaps, couplings))
            moved += len(phi) - float(np.vdot(overlaps, overlaps))
        occupation = 2 // len(orbitals)
        return occupation * expectation + self.constant, occupation * max(moved, 0.0)
