"""Files in and out. One module per format."""

import os
from pathlib import Path

from .._errors import InputError
from .._molecule import AtomError, Molecule
from .xyz import parse_xyz


def read_molecule(path: str | os.PathLike[str], unit: str, charge: int, multiplicity: int | None) -> Molecule:
    try:
        text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        symbols, positions, lines = parse_xyz(text)
        return Molecule(symbols, positions, unit, charge, multiplicity)
    except AtomError as error:
        where = " and ".join(f"line {lines[atom]}" for atom in error.atoms)
        raise InputError(f"{path}: {where}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
