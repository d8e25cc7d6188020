"""Files in and out. One module per format.

A format for geometries has `split`, which cuts a file's lines into molecules, and `parse`, which reads one.
So a fault in one molecule leaves the others readable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._model.molecule import Molecule, Readers
from .._support.errors import InputError
from .._support.paths import PathLike, as_path
from . import objects, other, sdf, xyz
from .structure import Structure
from .text import read_lines

_FORMATS = (sdf, xyz)


@dataclass(frozen=True)
class Entry:
    """One molecule of a file, not yet parsed."""

    path: Path
    frame: int  # its place in the file, from 1
    alone: bool
    parse: Callable[[], Structure]

    @property
    def name(self) -> str:
        return str(self.path) if self.alone else f"{self.path}, frame {self.frame}"

    def molecule(self, unit: str | None, charge: int | None, multiplicity: int | None) -> Molecule:
        try:
            return self.parse().molecule(unit, charge, multiplicity, source=f"{self.name}: ")
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def entries(file: PathLike) -> list[Entry]:
    """The molecules in a file: at least one."""
    path = as_path(file)
    try:
        parsers = _parsers(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not parsers:
        raise InputError(f"{path}: the file holds no molecule")
    return [Entry(path, frame, len(parsers) == 1, parse) for frame, parse in enumerate(parsers, 1)]


def only_entry(file: PathLike) -> Entry:
    first, *others = entries(file)
    if others:
        raise InputError(
            f"{first.path} holds {1 + len(others)} molecules: choose one with --frame N, "
            "or run them all with 'hfcore batch' (in Python, use Molecule.read_all)"
        )
    return first


READERS = Readers(only_entry, entries, objects.from_ase, objects.from_rdkit, objects.from_pyscf)


def has_known_suffix(path: Path) -> bool:
    return any(_suffix(path) in module.SUFFIXES for module in _FORMATS)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _parsers(path: Path) -> list[Callable[[], Structure]]:
    """The content decides the format, since files get misnamed; failing that, the name does."""
    lines = read_lines(path)
    if lines is None:
        if has_known_suffix(path):
            raise InputError("this is not a text file")
        return other.read(path)
    if not any(line.text.strip() for line in lines):
        raise InputError("the file is empty")
    candidates = [module for module in _FORMATS if module.recognises(lines)]
    candidates += [module for module in _FORMATS if _suffix(path) in module.SUFFIXES]
    if not candidates:
        return other.read(path)
    return [partial(candidates[0].parse, part) for part in candidates[0].split(lines)]
