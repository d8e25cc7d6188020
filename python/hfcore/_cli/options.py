"""The options that several commands share."""

import argparse
from typing import Any

from .._formats import entries, only_entry
from .._model.cores import SETS
from .._model.elements import UNITS
from .._model.molecule import Molecule
from .._model.problem import STABILITY
from .._support.errors import InputError
from .._workflows.settings import DEFAULT_MAX_ITERATIONS, DEFAULT_PRECISION


def add_molecule_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("molecule", "These overrule what a file says.").add_argument
    add("--unit", type=str.lower, choices=UNITS, help="of the coordinates (default: angstrom)")
    add("--charge", type=int, metavar="Q", help="the net charge (default: 0)")
    add("--multiplicity", type=int, metavar="M", help="2S + 1 (default: the lowest possible)")


def add_geometry_file(parser: argparse.ArgumentParser) -> None:
    """The arguments that `read_molecule` needs."""
    parser.add_argument(
        "file", help="the geometry: XYZ, SDF, PDB, mol2, another program's input, or what ASE reads"
    )
    parser.add_argument("--frame", type=int, metavar="N", help="which of the file's molecules, from 1")
    add_molecule_options(parser)


def read_molecule(options: argparse.Namespace) -> Molecule:
    if options.frame is None:
        entry = only_entry(options.file)
    else:
        found = entries(options.file)
        if not 1 <= options.frame <= len(found):
            raise InputError(f"{options.file} has no frame {options.frame}: they run from 1 to {len(found)}")
        entry = found[options.frame - 1]
    return entry.molecule(options.unit, options.charge, options.multiplicity)


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("calculation").add_argument
    add(
        "--method",
        default="hf",
        help="hf (default), rohf, bare, or a functional such as pbe, b3lyp, r2scan, wb97m-v or pbe0-d4",
    )
    add(
        "--precision",
        type=float,
        default=DEFAULT_PRECISION,
        metavar="E",
        help="the wanted bound on the energy's error, in hartree (default: %(default)g)",
    )
    add(
        "--field",
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="a uniform electric field, in atomic units",
    )
    add(
        "--ecp",
        type=str.lower,
        choices=SETS,
        help="core potentials (default: def2, which has them from Rb on); gth is for the uniform engine",
    )
    add("--unrestricted", action="store_true", help="let a singlet's spins differ, as an open shell's do")
    add(
        "--stability",
        type=str.lower,
        choices=STABILITY,
        default=STABILITY[0],
        help="follow (default) goes downhill to a stable state and tries its rivals; check only reports",
    )
    add(
        "--max-iterations", type=int, default=DEFAULT_MAX_ITERATIONS, metavar="N", help="default: %(default)s"
    )
    add("--threads", type=int, metavar="N", help="for one molecule (default: all available cores)")
    add(
        "--memory", metavar="SIZE", help="the limit for one molecule, as 8GB (default: most of the machine's)"
    )


def solver_settings(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `solve`."""
    names = (
        "method",
        "precision",
        "field",
        "ecp",
        "unrestricted",
        "stability",
        "max_iterations",
        "threads",
        "memory",
    )
    return {name: getattr(options, name) for name in names}


def add_property_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("further results").add_argument
    add("--forces", action="store_true", help="the forces on the nuclei, in hartree per bohr")
    add("--virtuals", type=int, default=0, metavar="N", help="up to N bound unoccupied orbitals, and the gap")
    add(
        "--polarisability", "--polarizability", action="store_true", help="the static tensor, in atomic units"
    )


def property_settings(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("forces", "virtuals", "polarisability")}
