"""Reads the geometry formats that hfcore has no parser for, through ASE."""

import io
import re
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from .._support.errors import InputError
from .._support.extras import require
from .objects import from_ase
from .structure import Structure, check_rows
from .text import Line, number, search

# These programs' files state a charge and a spin, which ASE does not pass on.
_STATE_A_CHARGE = ("gaussian", "orca", "nwchem", "gamess", "turbomole")
_SPIN_OR_CHARGE = r"[^#!]*\b(tot_magnetization|(tot_)?charge|nupdown|multiplicity)\b[\s=:]+[+-]?0*[1-9].*"
_BANNER = r".*(Entering Gaussian|O   R   C   A|Northwest Computational|Welcome to Q-Chem|Psi4: An Open).*"
# In these formats, lines with three decimal numbers are mostly atoms, so counting them bounds the size.
_ONE_STRUCTURE = ("vasp", "gromacs", "lammps-data", "aims", "espresso-in", "gen")


def is_output(head: list[Line]) -> bool:
    return bool(search(head[:300], _BANNER))


def read(path: Path, head: list[Line]) -> list[Callable[[], Structure]]:
    """Returns a function for each structure in the file. `head` holds its first lines, if it is text."""
    require("ase", "hfcore does not know this format itself, and reading others")
    import ase.io
    from ase.io.formats import UnknownFileTypeError, filetype

    name = str(path.absolute())  # ASE takes a relative name that begins with "mysql" for a server's address
    try:
        kind = filetype(name)
        if kind in _ONE_STRUCTURE:
            check_rows(head)  # ASE would read them all
        source = _poscar(head, name) if kind == "vasp" and head else name
        frames = ase.io.read(source, ":", kind, do_not_split_by_at_sign=True)
    except InputError:
        raise
    except UnknownFileTypeError:
        raise InputError("this is of no format that hfcore knows, nor of a format that ASE knows") from None
    except Exception as error:  # ASE's readers fail in any way on a bad file
        raise InputError(f"ASE cannot read it ({type(error).__name__}: {str(error)[:200]})") from None
    stated = search(head, _SPIN_OR_CHARGE)
    return [partial(_structure, atoms, kind, stated[0] if stated else None) for atoms in frames]


def _poscar(lines: list[Line], name: str) -> io.StringIO:
    """Up to the last position. ASE would take any note below for velocities."""
    first = next(
        (n for n, line in enumerate(lines[6:9], 7) if re.match(r"\s*[dck]", line.text, re.I)), len(lines)
    )
    rows = takewhile(lambda line: number("".join(line.text.split()[:1])) is not None, lines[first:])
    stream = io.StringIO("".join(f"{line.text}\n" for line in [*lines[:first], *rows]))
    stream.name = name  # without the elements' names, ASE looks for them in the files beside it
    return stream


def _structure(atoms: Any, kind: str, stated: Line | None) -> Structure:
    structure = from_ase(atoms)
    for name in structure.other_constraints:
        structure.doubts.append(f"the constraint {name} is ignored: it fixes nothing")
    if kind.startswith(_STATE_A_CHARGE) or (stated and not structure.origins):
        structure.charge_doubts.append(
            "the charge and multiplicity are not read from this format; give --charge and --multiplicity"
        )
    return structure
