"""The options that several commands share."""

import argparse
from collections.abc import Sequence
from typing import Any

from .._formats import entries, only_entry, smiles_entry
from .._formats.point_charges import read_point_charges
from .._model.elements import UNITS
from .._model.molecule import Molecule
from .._model.settings import Role, Settings, declarations
from .._support.errors import InputError


def add_molecule_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("molecule", "These overrule what a file says.").add_argument
    add("--smiles", action="store_true", help="a SMILES string stands in the file's place")
    add("--unit", type=str.lower, choices=UNITS, help="of the coordinates (default: angstrom)")
    add("--charge", type=int, metavar="Q", help="the net charge (default: 0)")
    add("--multiplicity", "--mult", type=int, metavar="M", help="2S + 1 (default: the lowest possible)")


def add_geometry_file(parser: argparse.ArgumentParser) -> None:
    """The arguments that `read_molecule` needs."""
    parser.add_argument(
        "file", help="the geometry: XYZ, SDF, PDB, mol2, another program's input, or what ASE reads"
    )
    parser.add_argument("--frame", type=int, metavar="N", help="which of the file's molecules, from 1")
    add_molecule_options(parser)


def with_smiles_apart(arguments: Sequence[str]) -> list[str]:
    """--smiles is a switch, so `--smiles=CCO` must become two words."""
    return [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--smiles=") else [word])
    ]


def read_molecule(options: argparse.Namespace) -> Molecule:
    if options.frame is None:
        entry = smiles_entry(options.file) if options.smiles else only_entry(options.file)
    elif options.smiles:
        raise InputError("a SMILES string has no frames")
    else:
        found = entries(options.file)
        if not 1 <= options.frame <= len(found):
            raise InputError(f"{options.file} has no frame {options.frame}: they run from 1 to {len(found)}")
        entry = found[options.frame - 1]
    return entry.molecule(options.unit, options.charge, options.multiplicity)


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    _add_settings(parser, "calculation", ~Role.PROPERTY)


def add_property_options(parser: argparse.ArgumentParser) -> None:
    _add_settings(parser, "further results", Role.PROPERTY)


def given_settings(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `solve` that this command has flags for."""
    flagged = (name for name, declared in declarations().items() if declared.option)
    given = {name: getattr(options, name) for name in flagged if name in options}
    if given.get("point_charges") is not None:
        given["point_charges"] = read_point_charges(given["point_charges"])
    return given


def model_flags(settings: Settings) -> list[str]:
    """The words that give another command the same energy surface."""
    words = []
    for name, value in ({"method": settings.method} | settings.changed(Role.MODEL)).items():
        values = () if value is True else value if isinstance(value, tuple) else (value,)
        words += [_flag(name), *map(str, values)]
    return words


def _add_settings(parser: argparse.ArgumentParser, title: str, roles: Role) -> None:
    group = parser.add_argument_group(title)
    for name, declared in declarations(roles).items():
        if declared.option:
            group.add_argument(_flag(name), *declared.aliases, default=declared.default, **declared.option)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
