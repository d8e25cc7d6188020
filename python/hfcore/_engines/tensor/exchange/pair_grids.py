"""Where the breaks of the exchange grids go.

For a shell exp(-ζ r), the spacing that spreads a spline's error evenly along an axis is
h = (c/ζ) (s/(s + KNEE))^POWER exp(GROWTH s), at s = ζ |x - X|, and the error is then a power of c.
"""

from dataclasses import dataclass

import numpy as np

from ...._core import tensor
from ...._support.types import Array
from ..basis.layout import spread_breaks
from .shell_model import Shells

GROWTH = 2 / 15  # the squared error falls as exp(-2s) and rises as h^15, for splines of degree 7
KNEE, POWER = 3, 0.7
ORDER = 14  # errors go as about h^14 and add up, so that is also the norm in which spacings combine
NEGLIGIBLE = 0.3  # a shell whose relative error may be this large needs no breaks of its own
_DISTANCES = np.geomspace(1e-7, 1e7, 140)


@dataclass(frozen=True)
class Law:
    """The error model of a grid: a shell of n electrons errs in its Coulomb energy by n ζ (c/unit)^ORDER."""

    unit: float
    cusp: float  # the spacing at the nucleus need not be below (cusp/ζ) error^(1/5)

    def spacing(self, decays: Array, errors: Array) -> Array:
        """The spacing for these relative errors, with a row per shell and a column for each of _DISTANCES."""
        s, error = decays[:, None] * _DISTANCES, errors[:, None]
        graded = (s / (s + KNEE)) ** POWER * np.exp(np.minimum(GROWTH * s, 20))
        floor = self.cusp * error ** (1 / 5)
        return np.asarray(np.hypot(self.unit * error ** (1 / ORDER) * graded, floor) / decays[:, None])


# The products of orbitals, and the potentials of those.
PRODUCT = Law(unit=4.0, cusp=0.15)
POTENTIAL = Law(unit=4.4, cusp=0.35)


class Spacing:
    """The spacing that each nucleus asks for, as a function of the distance from it.

    Each shell may cause an error of `tolerance`. Far away, the spacing is at most `slope` times the distance.
    """

    def __init__(self, law: Law, shells: Shells, tolerance: float, slope: float = np.inf) -> None:
        weights = shells.weights
        kept = weights >= min(tolerance / NEGLIGIBLE, weights.max())
        self._slope, self._margin = slope, 2 * shells.radii[kept].max()
        self._centres, first, owners = np.unique(shells.centres[kept], True, True, axis=0)
        self._moves = shells.moves[kept][first]
        demand = np.zeros((len(first), len(_DISTANCES)))
        errors = np.minimum(tolerance / weights[kept], NEGLIGIBLE)
        np.add.at(demand, owners.ravel(), law.spacing(shells.decays[kept], errors) ** -ORDER)
        self._spacings = demand ** (-1 / ORDER)

    def breaks(self, corners: Array) -> list[Array]:
        """The breaks of the three axes of a box."""
        return list(map(self._axis, self._centres.T, self._moves.T, *corners))

    def _axis(self, centres: Array, moves: Array, low: float, high: float) -> Array:
        """Breaks at equal steps in ∫ dx/h. They follow the nuclei's moves, but their number does not."""
        x, wanted = self._intervals(centres, low, high)
        placed = self._intervals(centres + moves, low, high) if moves.any() else (x, wanted)
        return spread_breaks(*placed, wanted.sum())

    def _intervals(self, centres: Array, low: float, high: float) -> tuple[Array, Array]:
        """Points along an axis, and ∫ dx/h from each to the next."""
        useful = self._spacings[:, :1] / 4 < _DISTANCES
        x = np.concatenate([(centres[:, None] + sign * _DISTANCES)[useful] for sign in (-1, 1)])
        x = np.unique(np.clip(np.concatenate([x, centres, [low, high]]), low, high))
        h, nearest = tensor.blended_spacing(x, centres, _DISTANCES, self._spacings, ORDER)
        h = np.minimum(h, self._slope * (nearest + self._margin))
        return x, np.diff(x) * 2 / (h[1:] + h[:-1])


def cube_breaks(shells: Shells, tolerance: float, charges: float, dipoles: float) -> list[Array]:
    """The axes of Poisson's equation, for densities whose squared charges and dipoles sum as given."""
    centre = shells.centre()
    size = np.abs(shells.box(tolerance) - centre).max()
    # A dipole's energy with its images in a grounded cube is a few d²/edge³.
    edge = max(np.cbrt(10 * dipoles / tolerance), 6 * size)
    # Far breaks that double in spacing cost a unit charge up to 2e-5, and that error goes as slope^11.
    slope = 0.7 * (tolerance / (2e-5 * charges + tolerance / 400)) ** (1 / 11)
    return Spacing(POTENTIAL, shells, tolerance, slope).breaks(centre + np.array([[-edge], [edge]]) / 2)
