"""Every other format for geometries, through ASE."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .._support.errors import InputError
from .._support.extras import require
from .objects import from_ase
from .structure import Structure

# These programs' files state a charge and a spin, which ASE does not always pass on.
_STATE_A_CHARGE = ("gaussian", "orca", "nwchem", "gamess")


def read(path: Path) -> list[Callable[[], Structure]]:
    require("ase", "this is no XYZ, SDF or MOL file, and reading other formats")
    import ase.io
    from ase.io.formats import UnknownFileTypeError, filetype

    name = str(path.absolute())  # ASE takes a relative name that begins with "mysql" for a server's address
    try:
        kind = filetype(name)
        options: dict[str, Any] = {"attach_calculator": True} if kind == "gaussian-in" else {}
        frames = ase.io.read(name, ":", kind, do_not_split_by_at_sign=True, **options)
    except UnknownFileTypeError:
        raise InputError("this is no XYZ, SDF or MOL file, nor of a format that ASE knows") from None
    except Exception as error:  # ASE's readers fail in any way on a bad file
        raise InputError(f"ASE cannot read it ({type(error).__name__}: {str(error)[:200]})") from None
    return [partial(_structure, atoms, kind) for atoms in frames]


def _structure(atoms: Any, kind: str) -> Structure:
    structure = from_ase(atoms)
    if kind == "gaussian-in":
        structure.set_stated({key: str(value) for key, value in atoms.calc.parameters.items()})
    elif kind.startswith(_STATE_A_CHARGE):
        structure.charge_doubts.append(
            "the charge and multiplicity are not read from this format; give --charge and --multiplicity"
        )
    return structure
