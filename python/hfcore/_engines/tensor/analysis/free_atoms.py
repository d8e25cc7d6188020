"""Neutral, spherical atoms in the local spin-density approximation, for Hirshfeld's weights."""

from functools import cache

import numpy as np

from ...._core import xc
from ...._model.ecp import Ecp
from ...._support.types import Array
from ..basis.radial_atoms import DEGREES, FILLING, RADII, configuration, hartree, outside, radial_solver

FUNCTIONAL = ("lda_x", "lda_c_vwn")
WIDEST, RATIO = 0.01, 2.0  # the lowest Gaussian exponent, and the ratio between neighbouring ones
CONVERGED, MOST_STEPS = 1e-4, 1000  # r times the change of the potential


@cache
def free_density(number: int, ecp: Ecp | None) -> Array:
    """An atom's density at the RADII, without an ECP's core. Each shell has its highest spin."""
    ecp = ecp or Ecp(0, {}, ())
    charge, kept = number - ecp.electrons, outside(ecp.electrons)
    exponents = WIDEST * RATIO ** np.arange(np.log(1e4 * charge**2 / WIDEST) / np.log(RATIO))
    solvers = [radial_solver(exponents, momentum, ecp) for momentum in range(DEGREES)]
    filled = dict(zip(FILLING, configuration(number, number), strict=True))
    both = [np.array([filled[shell] for shell in kept if shell[1] == degree]) for degree in range(DEGREES)]
    alpha = [np.minimum(own, 2 * degree + 1) for degree, own in enumerate(both)]
    occupations = alpha, [own - up for own, up in zip(both, alpha, strict=True)]
    functional = xc.Functional([xc.describe(name).id for name in FUNCTIONAL], [1.0, 1.0])

    def density(potential: Array, electrons: list[Array]) -> Array:
        shells = (
            s(potential).values[:, : len(n)] ** 2 @ n
            for s, n in zip(solvers, electrons, strict=True)
            if n.any()
        )
        return sum(shells, np.zeros(len(RADII))) / (4 * np.pi)

    local = sum(c * np.exp(-a * RADII**2) for a, c in ecp.local.items()) - charge / RADII
    potentials, mixing, before = np.array([local, local]), 0.4, np.inf
    for _ in range(MOST_STEPS):
        spins = np.array(list(map(density, potentials, occupations)))
        vxc = spins[:, None].copy()
        functional.integrate(vxc, 1.0)
        change = local + hartree(spins.sum(axis=0)) + vxc[:, 0] - potentials
        if (residual := np.abs(RADII * change).max()) < CONVERGED:
            break
        mixing, before = max(mixing * (0.7 if residual > before else 1), 0.02), residual  # f shells overshoot
        potentials += mixing * change
    return np.asarray(spins.sum(axis=0))
