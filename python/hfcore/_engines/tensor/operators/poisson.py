"""The Coulomb potential of a density on the boxes.

Galerkin's method in the same kind of space as the orbitals', within a grounded cube so large that its wall
only adds a known constant. The energy errs in second order.
"""

import numpy as np

from ...._core import tensor
from ...._support.types import Array
from ..basis import resolution
from ..basis.layout import even_breaks, even_tempered_exponents, even_tempered_set
from ..basis.resolution import Tolerances
from ..basis.space import Integrals, Space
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
        gaussian_sets.append(
            even_tempered_set(
                system.positions[n], even_tempered_exponents(widest[n], ratios[n], ends.max()), ends
            )
        )
    return Space.of(breaks, gaussian_sets, tolerances.negligible / 10)


class Poisson:
    """A solver of Poisson's equation, which starts each solution from the last."""

    def __init__(self, space: Space, tolerances: Tolerances, boxes: tensor.Boxes) -> None:
        self.space = space
        self._kinetic = Integrals(space, space, kinetic=1)
        self._resolvent = tensor.Resolvent(space.native, tolerances.dependent)
        self._boxes, self._sampling = boxes, tensor.Sampling(space.native, boxes)
        self._solution, self._image = space.zeros(1), space.zeros(1)  # u, and T u

    def potential(self, density: Array, tolerance: float) -> Array:
        """The potential v = 2π u on the boxes, where T u = ρ. The energy ½ ∫ ρ v lacks about `tolerance`."""
        sources = self.space.zeros(1)
        self._sampling.add_dual(density, sources)
        residual = sources - self._image
        solve(self._kinetic, self._resolvent, 0.0, residual, self._solution, tolerance / np.pi)
        self._image = sources - residual
        # The best multiple of an inexact solution keeps the energy's error of second order.
        scale = np.vdot(sources, self._solution) / np.vdot(self._image, self._solution)
        return self._values(scale * self._solution, density)

    def change(self, density: Array, relative: float) -> Array:
        """The potential of a change of the density, to a relative error. It starts from zero."""
        residual, solution = self.space.zeros(1), self.space.zeros(1)
        self._sampling.add_dual(density, residual)
        size = float(self._resolvent.apply(residual.copy(), [0.0])[0])
        solve(self._kinetic, self._resolvent, 0.0, residual, solution, relative**2 * size)
        return self._values(solution, density)

    def _values(self, solution: Array, density: Array) -> Array:
        """The potential on the boxes, with the constant that the grounded wall takes from it restored."""
        potential = self._sampling.values(2 * np.pi * solution)
        potential += tensor.MADELUNG * self._boxes.integral(density) / np.ptp(self.space.breaks[0])
        return potential
