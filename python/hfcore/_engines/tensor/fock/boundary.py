"""The electrons' interaction with charges at points outside the atoms, through Poisson's equation.

Both directions use the same Galerkin solver, so one is the other's transpose.
"""

from collections.abc import Callable

import numpy as np

from ...._support.types import Array
from ..operators.discretisation import TensorDiscretisation
from ..operators.operator import Potentials
from ..operators.poisson import Solution, Sources

STEP = 1e-3  # bohr, of the differences that give a slope: they err by under 1e-6 of it


class TensorBoundary:
    """The engine's `Boundary`. `solve` gives the potential of the charges, which goes into `potentials`."""

    def __init__(
        self,
        discretisation: TensorDiscretisation,
        electrons: Solution,
        solve: Callable[[Sources], Solution],
        potentials: Potentials,
        relative: float,
    ) -> None:
        self.tolerance, self.relative = discretisation.tolerances.surface, relative
        self.adapts = discretisation.system.anchor is None
        self._poisson, self._frame = discretisation.poisson, discretisation.system.frame
        self._electrons, self._solve, self._potentials = electrons, solve, potentials

    def potential(self, points: Array) -> Array:
        return self._poisson.at(self._electrons, self._frame.inward(points))

    def slopes(self, points: Array) -> Array:
        changes = [self.potential(points + step) - self.potential(points - step) for step in STEP * np.eye(3)]
        return np.transpose(changes) / (2 * STEP)

    def add_charges(self, charges: Array, points: Array) -> float:
        sources = self._poisson.points(charges, self._frame.inward(points))
        solution = self._solve(sources)
        self._potentials.local -= self._poisson.on_boxes(solution)
        return -self._electrons.interaction(sources, solution)
