"""Where the breaks of an axis go.

For a shell exp(-ζ r), the spacing that spreads a spline's error evenly along an axis is
h = (c/ζ) (s/(s + knee))^power exp(GROWTH s), at s = ζ |x - X|, and the error is then a power of c.
The constants of each law are set so that error matches tolerance over the rows of the periodic table. They
only steer the cost: a run measures what its mesh missed on a finer one.
"""

from dataclasses import dataclass

import numpy as np

from ..._core import tensor
from ..._support.types import Array
from .shells import Shells

GROWTH = 2 / 15  # the squared error falls as exp(-2s) and rises as h^15, for splines of degree 7
BLEND = 14  # errors go as about h^14 and add up, so that is the norm in which spacings combine
PER_ROW = 4  # each radial node makes a shell this much harder to resolve
NEGLIGIBLE = 0.3  # a shell whose relative error may be this large needs no breaks of its own
MIN_INTERVALS = 8
_DISTANCES = np.geomspace(1e-7, 1e7, 140)


@dataclass(frozen=True)
class Law:
    """A shell of n electrons has the error n ζ^scaling (c/unit)^order."""

    scaling: int
    unit: float
    order: float
    power: float
    knee: float
    cusp: float  # the spacing at the nucleus need not be below (cusp/ζ) error^(1/cusp_order)
    cusp_order: float

    def weights(self, shells: Shells) -> Array:
        """The energy that each shell's relative error multiplies."""
        return shells.electrons * PER_ROW ** (shells.rows - 1.0) * shells.decays**self.scaling

    def spacing(self, decays: Array, errors: Array) -> Array:
        """One row per shell, one column for each of _DISTANCES."""
        s, error = decays[:, None] * _DISTANCES, errors[:, None]
        graded = (s / (s + self.knee)) ** self.power * np.exp(np.minimum(GROWTH * s, 20))
        floor = self.cusp * error ** (1 / self.cusp_order)
        return np.asarray(np.hypot(self.unit * error ** (1 / self.order) * graded, floor) / decays[:, None])


Laws = tuple[Law, ...]  # an axis obeys them all

# The orbitals, whose error is one of kinetic energy.
ORBITAL = (Law(scaling=2, unit=6.4, order=11, power=0.8, knee=4.2, cusp=0.23, cusp_order=3),)
# Their products, and the potentials of those, whose errors are of Coulomb energy.
PRODUCT = (Law(scaling=1, unit=4.0, order=14, power=0.7, knee=3, cusp=0.15, cusp_order=5),)
POTENTIAL = (Law(scaling=1, unit=4.4, order=14, power=0.7, knee=3, cusp=0.35, cusp_order=5),)
# A functional's integrand converges more slowly: it bends where one shell gives way to the next.
INTEGRAND = (*PRODUCT, Law(scaling=1, unit=5.9, order=8.5, power=0.7, knee=3, cusp=0.4, cusp_order=4))
# The density that a functional is given, whose gradient counts too.
GRADIENT = (*PRODUCT, Law(scaling=1, unit=7.1, order=8.5, power=0.7, knee=3, cusp=0.6, cusp_order=4))


class Spacing:
    """The spacing that each nucleus asks for, as a function of the distance from it.

    Each shell may cause an error of `tolerance`. Far away, the spacing is at most `slope` times the distance.
    """

    def __init__(self, laws: Laws, shells: Shells, tolerance: float, slope: float = np.inf) -> None:
        weights = laws[0].weights(shells)
        kept = weights >= min(tolerance / NEGLIGIBLE, weights.max())
        self._slope, self._margin = slope, 2 * shells.radii[kept].max()
        self.centres, owners = np.unique(shells.centres[kept], axis=0, return_inverse=True)
        demand = np.zeros((len(self.centres), len(_DISTANCES)))
        for law in laws:
            errors = np.minimum(tolerance / law.weights(shells)[kept], NEGLIGIBLE)
            np.add.at(demand, owners.ravel(), law.spacing(shells.decays[kept], errors) ** -BLEND)
        self._spacings = demand ** (-1 / BLEND)

    def breaks(self, corners: Array, local: bool = False) -> list[Array]:
        """The breaks of the three axes of a box. A `local` box ignores the planes of nuclei outside it."""
        outside = np.maximum(np.maximum(corners[0] - self.centres, self.centres - corners[1]), 0)
        aside = [np.linalg.norm(np.delete(outside, k, axis=1), axis=1) * local for k in range(3)]
        return [self._axis(self.centres[:, k], aside[k], *corners[:, k]) for k in range(3)]

    def _axis(self, centres: Array, aside: Array, low: float, high: float) -> Array:
        """Equal steps in ∫ dx/h."""
        useful = np.maximum(self._spacings[:, :1], aside[:, None]) / 4 < _DISTANCES
        x = np.concatenate([(centres[:, None] + sign * _DISTANCES)[useful] for sign in (-1, 1)])
        x = np.unique(np.clip(np.concatenate([x, centres, [low, high]]), low, high))
        h, nearest = tensor.blended_spacing(x, centres, aside, _DISTANCES, self._spacings, BLEND)
        h = np.minimum(h, self._slope * (nearest + self._margin))
        count = np.concatenate([[0], np.cumsum(np.diff(x) * 2 / (h[1:] + h[:-1]))])
        intervals = max(MIN_INTERVALS, int(np.ceil(count[-1])))
        breaks = np.interp(np.linspace(0, count[-1], intervals + 1), count, x)
        # Splines crowd at the ends of an axis anyway, so the outermost breaks can go.
        return np.delete(breaks, [1, -2])


def cube_breaks(shells: Shells, tolerance: float, charges: float, dipoles: float) -> list[Array]:
    """The axes of Poisson's equation, for densities whose squared charges and dipoles sum as given."""
    centre = shells.centre()
    size = np.abs(shells.box(tolerance) - centre).max()
    # A dipole's energy with its images in a grounded cube is a few d²/edge³.
    edge = max(np.cbrt(10 * dipoles / tolerance), 6 * size)
    # Far breaks that double in spacing cost a unit charge up to 2e-5, and that error goes as slope^11.
    slope = 0.7 * (tolerance / (2e-5 * charges + tolerance / 400)) ** (1 / 11)
    return Spacing(POTENTIAL, shells, tolerance, slope).breaks(centre + np.array([[-edge], [edge]]) / 2)
