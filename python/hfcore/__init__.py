"""Hartree-Fock and DFT at the basis-set limit, on grids, with structured matrices."""

from . import uniform as uniform
from ._engines.uniform.settings import Uniform
from ._formats import FORMATS as _FORMATS
from ._formats.checkpoint import load
from ._formats.cube import write_cube
from ._formats.molden_orbitals import write_molden
from ._model.molecule import Molecule
from ._results.errors import ConvergenceError
from ._results.geometries import Geometry, Optimisation, ReactionPath, Scan
from ._results.report import report as _report
from ._results.result import Iteration, Result
from ._results.shifts import shifts
from ._results.vibration_report import vibration_report as _vibration_report
from ._results.vibrations import Thermochemistry, Vibrations
from ._scf.function import Function
from ._scf.spectra import DynamicPolarisability, Excitation, Shielding
from ._support.errors import InputError
from ._support.version import __version__ as __version__
from ._workflows.frequencies import frequencies
from ._workflows.irc import irc
from ._workflows.optimize import optimize
from ._workflows.qcschema import run_qcschema
from ._workflows.resume import resume_for_forces as _resume_for_forces
from ._workflows.scan import scan
from ._workflows.solve import solve

# The conveniences that point upwards through the layers.
Molecule._formats = _FORMATS
Result._report = _report
Vibrations._report = _vibration_report
Result._resume_for_forces = _resume_for_forces

__all__ = [
    "ConvergenceError",
    "DynamicPolarisability",
    "Excitation",
    "Function",
    "Geometry",
    "InputError",
    "Iteration",
    "Molecule",
    "Optimisation",
    "ReactionPath",
    "Result",
    "Scan",
    "Shielding",
    "Thermochemistry",
    "Uniform",
    "Vibrations",
    "frequencies",
    "irc",
    "load",
    "optimize",
    "run_qcschema",
    "scan",
    "shifts",
    "solve",
    "write_cube",
    "write_molden",
]
