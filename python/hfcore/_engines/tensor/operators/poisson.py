"""The Coulomb potential of a density on the boxes.

Galerkin's method in the same kind of space as the orbitals', within a grounded cube so large that its wall
only adds a known constant. The energy errs in second order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._core import tensor
from ...._support.types import Array
from ..basis import resolution
from ..basis.layout import even_breaks, even_tempered_exponents, even_tempered_set
from ..basis.resolution import Tolerances
from ..basis.space import Dual, Integrals, Space
from ..basis.system import System
from .cg import solve


def potential_space(system: System, tolerances: Tolerances) -> Space:
    """The basis of the Hartree potential."""
    tolerance, positions, total = tolerances.potential, system.anchored.positions, system.charges.sum()
    centre = np.average(positions, axis=0, weights=system.charges)
    # A dipole's energy with its images is a few d²/edge³, and higher moments grow with the molecule's size.
    edge = max(np.cbrt(100 * total / tolerance), 30 * np.abs(positions - centre).max())
    spacing, growth = resolution.spacing(tolerance), resolution.far_growth(tolerance * len(positions), total)
    breaks = [
        even_breaks(x, middle - edge / 2, middle + edge / 2, spacing, growth)
        for x, middle in zip(positions.T, centre, strict=True)
    ]
    ratios, gaussian_sets = resolution.potential_ratio(tolerance, system.charges, system.has_ecp), []
    widest = resolution.widest(tolerance, system.charges, spacing)
    for n, (atom, charge) in enumerate(zip(system.atoms, system.charges, strict=True)):
        highest = resolution.degree(spacing, max(atom.degree, 2 * atom.degree - 1))
        ends = resolution.potential_sharpest(tolerance, charge, highest)
        exponents = even_tempered_exponents(widest[n], ratios[n], ends.max())
        gaussian_sets.append(even_tempered_set(system.positions[n], exponents, ends))
    return Space.of(breaks, gaussian_sets, tolerances.negligible / 10)


class Sources(NamedTuple):
    """A distribution of charge."""

    dual: Dual
    total: float


class Solution(NamedTuple):
    """A potential v = 2π u + constant, where T u = ρ. The grounded wall takes that constant away."""

    coefficients: Array  # of 2π u
    constant: float
    residual: Dual  # ρ − T u

    def interaction(self, sources: Sources, solution: Solution) -> float:
        """∫ ρ' v for other sources. With their own solution it errs in second order."""
        inexact = np.vdot(sources.dual, self.coefficients) + self.constant * sources.total
        return float(inexact + np.vdot(solution.coefficients, self.residual))


class Poisson:
    """A solver of Poisson's equation."""

    def __init__(self, space: Space, tolerances: Tolerances, boxes: tensor.Boxes) -> None:
        self.space = space
        self._kinetic = Integrals(space, space, kinetic=1)
        self._resolvent = tensor.Resolvent(space.native, tolerances.dependent)
        self._boxes, self._sampling = boxes, tensor.Sampling(space.native, boxes)
        self._last: dict[str, tuple[Array, Dual]] = {}  # u and T u

    def density(self, density: Array) -> Sources:
        dual = self.space.zeros(1)
        self._sampling.add_dual(density, dual)
        return Sources(dual, self._boxes.integral(density))

    def points(self, charges: Array, points: Array) -> Sources:
        dual = self.space.zeros(1)
        self.space.native.add_point_sources(points, charges, dual)
        return Sources(dual, float(charges.sum()))

    def solved(self, sources: Sources, tolerance: float, series: str = "electrons") -> Solution:
        """Solve from the last solution of that series, until ½ ∫ ρ v lacks about `tolerance`."""
        u, image = self._last.get(series) or (self.space.zeros(1), self.space.zeros(1))
        residual = sources.dual - image
        solve(self._kinetic, self._resolvent, 0.0, residual, u, tolerance / np.pi)
        self._last[series] = u, (image := sources.dual - residual)
        # The best multiple of an inexact solution keeps the energy's error of second order.
        scale = np.vdot(sources.dual, u) / (np.vdot(image, u) + 1e-300)
        return Solution(2 * np.pi * scale * u, self._constant(sources), sources.dual - scale * image)

    def change(self, sources: Sources, relative: float) -> Solution:
        """The potential of a change of the charge, to a relative error. It starts from zero."""
        residual, u = sources.dual.copy(), self.space.zeros(1)
        size = float(self._resolvent.apply(residual.copy(), [0.0])[0])
        solve(self._kinetic, self._resolvent, 0.0, residual, u, relative**2 * size)
        return Solution(2 * np.pi * u, self._constant(sources), residual)

    def on_boxes(self, solution: Solution) -> Array:
        potential = self._sampling.values(solution.coefficients)
        potential += solution.constant
        return potential

    def at(self, solution: Solution, points: Array) -> Array:
        return np.asarray(self.space.native.evaluate(solution.coefficients, points)[0] + solution.constant)

    def potential(self, density: Array, tolerance: float) -> Array:
        """The Coulomb potential of a density. Both are given on the boxes."""
        return self.on_boxes(self.solved(self.density(density), tolerance))

    def _constant(self, sources: Sources) -> float:
        return float(tensor.MADELUNG * sources.total / np.ptp(self.space.breaks[0]))
