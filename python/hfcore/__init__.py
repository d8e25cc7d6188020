"""All-electron Hartree-Fock and DFT at the basis-set limit, on grids, with structured matrices."""

from ._errors import ConvergenceError, InputError
from ._formats.checkpoint import load
from ._formats.cube import write_cube
from ._function import Function
from ._molecule import Molecule
from ._result import Iteration, Result
from ._solve import solve
from .uniform._settings import Uniform

__version__ = "0.1.0"
__all__ = [
    "ConvergenceError",
    "Function",
    "InputError",
    "Iteration",
    "Molecule",
    "Result",
    "Uniform",
    "load",
    "solve",
    "write_cube",
]
