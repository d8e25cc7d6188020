"""The uniform engine: B-splines on a regular grid, isolated or periodic (section 2 of the paper)."""

from ._discretisation import Discretisation
from ._functional import ComplementFunctional, EnergyFunctional
from ._grid import Grid

__all__ = ["ComplementFunctional", "Discretisation", "EnergyFunctional", "Grid"]
