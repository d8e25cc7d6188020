"""The potential of point charges, split for a quadrature that does not resolve the cusps:

    −Z/r = [lift exp(−ω²r²) − Z erf(ωr)/r] − [lift exp(−ω²r²) + Z erfc(ωr)/r]

The first part is smooth, and goes on the boxes. The second, called the well, is narrow and is integrated
exactly. The lift is the height of a Gaussian that brings the whole potential on the boxes to about zero at
each nucleus, so that the cusp there does the least harm. Without screening, the other nuclei add a large
constant, the floor. It would magnify the quadrature's errors, so it is integrated exactly too.
"""

from functools import cache

import numpy as np

from ...._core import tensor
from ...._support.types import Array
from ..basis import resolution
from ..basis.resolution import Tolerances
from ..basis.space import Dual, EvenTemperedSet, Integrals, Space
from ..basis.system import System

OMEGA = 0.6  # over the inner radius: a narrower split is not resolved, and a wider well is no longer simple
# A rule that is even in ln r aliases the split at one frequency. Three, half a period apart, cancel that.
SHARES, STEPS = np.array([0.25, 0.5, 0.25]), np.array([-0.5, 0, 0.5])
SMOOTH_EXPONENT, SMOOTH_DEGREE = 0.1, 4  # of a wide Gaussian shell that stands for all smooth functions
SHARPEST = 30  # a well's expansion in exp(−t²r²) ends where t is this multiple of the largest exponent's root


class Attraction:
    """The nuclear attraction: `smooth` holds its values on the boxes, and `add_exact_part` adds the rest."""

    def __init__(
        self, system: System, tolerances: Tolerances, space: Space, boxes: tensor.Boxes, charges: Array
    ) -> None:
        per_fold = resolution.nodes_per_fold(tolerances, system.charges, system.has_ecp)[:, None]
        inner_radii = resolution.inner_radius(tolerances, system.charges, system.has_ecp, system.nearest)
        omegas = OMEGA / inner_radii[:, None] * np.exp(STEPS / per_fold)
        screening = system.screening()
        floor = 0.0 if system.interacting else float(np.average(screening, weights=system.charges**2))
        depths = charges[:, None] * omegas * 2 / np.sqrt(np.pi)
        lifts = SHARES * np.maximum(depths - (screening - floor)[:, None], 0)
        nuclei = list(zip(np.outer(charges, SHARES), omegas, lifts, strict=True))
        pairs = list(zip(space.gaussian_sets, nuclei, strict=True))
        self.smooth = boxes.smoothed_attraction([tensor.SmoothedCharge(a.centre, *rest) for a, rest in pairs])
        self.smooth -= floor
        self._wells = tensor.Wells(space.native, [_well(a, *rest, tolerances.nodes) for a, rest in pairs])
        self._floor = Integrals(space, space, overlap=floor) if floor else None

    def add_exact_part(self, functions: Array, image: Dual) -> None:
        self._wells.apply(functions, image)
        if self._floor:
            self._floor.add(functions, image)


def _well(
    gaussian_set: EvenTemperedSet, charges: Array, omegas: Array, lifts: Array, tolerance: float
) -> tensor.Well:
    """One nucleus's well as a sum of Gaussians.

    They come from erfc(ωr)/r = 2/√π ∫ exp(−t²r²) dt over t > ω, by Gauss's rule in ln t.
    """
    end = SHARPEST * max(np.sqrt(gaussian_set.exponents[-1]), omegas[-1])
    per_fold = np.log(1e3 + charges.sum() ** 2 / tolerance) / np.pi
    rates, depths = [omegas], [lifts]
    for low, high, charge in zip(omegas, [*omegas[1:], end], np.cumsum(charges), strict=True):
        folds = np.log(high / low)
        nodes, weights = _gauss(int(folds * per_fold) + 3)
        rates.append(low * np.exp(folds * (nodes + 1) / 2))
        depths.append(charge / np.sqrt(np.pi) * folds * weights * rates[-1])
    # No function varies as fast as the rest, so one Gaussian with the same two lowest moments stands for it.
    rates.append(np.array([np.sqrt(2) * end]))
    depths.append(2 * charges.sum() / np.sqrt(np.pi) * rates[-1])
    # Inside the well, a function is the nucleus's own Gaussians plus a polynomial.
    basis = EvenTemperedSet(
        gaussian_set.centre,
        np.append(SMOOTH_EXPONENT, gaussian_set.exponents),
        np.append(SMOOTH_DEGREE, gaussian_set.degrees),
    )
    return tensor.Well(np.concatenate(rates), np.concatenate(depths), basis.native)


_gauss = cache(np.polynomial.legendre.leggauss)
