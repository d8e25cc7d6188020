"""Integrals of polynomials and splines against 1/R."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._support import arguments as check
from .._support.errors import InputError
from .._support.extension import _core
from .._support.threads import use_threads


def _polynomial(name: str, coefficients: ArrayLike) -> NDArray[np.float64]:
    array = check.reals(name, coefficients)
    if array.ndim not in (0, 3):
        raise InputError(f"{name} must be a number or a three-dimensional array, not of shape {array.shape}")
    return array.reshape(array.shape or (1, 1, 1))


def box_integral(polynomial: ArrayLike, edges: ArrayLike, points: ArrayLike) -> NDArray[np.float64]:
    """∫ p(r) / |r − point| dr over the box from the origin to `edges`, to rounding error (Lemma 1).

    `polynomial[a, b, c]` multiplies x^a y^b z^c, as in `numpy.polynomial.polynomial.polyval3d`, up to degree
    13 on each axis; a number is a constant. `points` has shape (..., 3) and the result shape (...). A point
    may lie anywhere: inside, outside, or on a face, an edge or a corner.
    """
    where = check.points("points", points)
    with use_threads():
        values = _core.box_integrals(
            _polynomial("polynomial", polynomial), check.triple("edges", edges), where.reshape(-1, 3)
        )
    return values.reshape(where.shape[:-1])[()]


def box_pair_integral(
    first: ArrayLike, second: ArrayLike, edges: ArrayLike, shifts: ArrayLike = (0, 0, 0)
) -> NDArray[np.float64]:
    """∫∫ p(r) q(s) / |r − s − shift| dr ds, with r and s in the box from the origin to `edges` (Theorem 1).

    This is the repulsion between the density `first` and the density `second` moved by `shift`. The
    polynomials are given as for `box_integral`, up to degree 6 on each axis.
    """
    where = check.points("shifts", shifts)
    p, q = _polynomial("first", first), _polynomial("second", second)
    with use_threads():
        values = _core.box_pair_integrals(p, q, check.triple("edges", edges), where.reshape(-1, 3))
    return values.reshape(where.shape[:-1])[()]


class CoulombTable:
    """The potential at `source` of a B-spline of unit charge, for each point of a grid as its centre.

    Entry (i, j, k) is ∫ B(r − (i, j, k) spacing) / |r − source| dr, to the relative `tolerance`. The degree
    is from 0 to 7. By Theorem 1, the table of degree p + q + 1 holds the repulsion between splines of degrees
    p and q. If `periodic`, the grid is a cell and Ewald's kernel, with zero mean, takes the place of 1/R.

    NumPy functions accept the table as the array `values`.
    """

    values: NDArray[np.float64]
    """The entries, read-only."""
    switch_radius: float
    """Entries at least this far from the source along some axis come from Taylor's series."""
    radii: dict[int, float]
    """For each order of that series, the distance from which its a priori bound meets the tolerance."""

    def __init__(
        self,
        shape: int | Sequence[int],
        degree: int = 0,
        *,
        spacing: ArrayLike = 1.0,
        source: ArrayLike = (0, 0, 0),
        periodic: bool = False,
        tolerance: float = 1e-12,
    ) -> None:
        lengths = check.sides("shape", shape)
        if len(lengths) not in (1, 3):
            raise InputError(f"shape must be one length or three, not {lengths}")
        with use_threads():
            self.values, radii = _core.spline_table(
                check.whole("degree", degree, 0, 7),
                lengths * (3 // len(lengths)),
                check.triple("spacing", spacing),
                check.triple("source", source),
                bool(periodic),
                check.positive("tolerance", tolerance),
            )
        self.values.flags.writeable = False
        self.switch_radius, self.radii = radii[-1], {2 * n: radius for n, radius in enumerate(radii)}

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.values.astype(dtype, copy=bool(copy))


def madelung_constant(cell: ArrayLike) -> float:
    """ξ for an orthorhombic cell with these edges: a unit charge in a neutralised lattice has energy −ξ/2."""
    return _core.madelung_constant(check.triple("cell", cell))
