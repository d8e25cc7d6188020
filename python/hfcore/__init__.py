"""All-electron Hartree-Fock and DFT at the basis-set limit, on grids, with structured matrices."""

from . import uniform as uniform
from ._engines.uniform.settings import Uniform
from ._formats.checkpoint import load
from ._formats.cube import write_cube
from ._model.molecule import Molecule
from ._results.result import Iteration, Result
from ._scf.function import Function
from ._support.errors import ConvergenceError, InputError
from ._workflows.solve import solve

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
