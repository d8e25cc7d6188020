"""The uniform engine: B-splines on a regular grid, isolated or periodic (section 2 of the paper)."""

from .._engines.uniform.functional import ComplementFunctional, EnergyFunctional
from .._engines.uniform.grid import Grid
from .._scf.discretisation import Discretisation

__all__ = ["ComplementFunctional", "Discretisation", "EnergyFunctional", "Grid"]
