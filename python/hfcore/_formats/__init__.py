"""Files in and out. One module per format.

A format for geometries has `recognises`, `split`, which cuts a file's lines into a part for each molecule,
and `parse`, which reads one. So a fault in one molecule leaves the others readable.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType

from .._model.molecule import PAST_THE_LIMIT, Formats, Molecule
from .._support.errors import InputError
from .._support.paths import PathLike, as_path
from . import cif, geometry_out, mol2, objects, other, pdb, qcschema, sdf, smiles, xyz
from .programs import gaussian, nwchem, orca, psi4, qchem, turbomole
from .structure import Structure, TooManyAtomsError, check_rows
from .text import Line, lines_of, read_bytes, read_lines

_FORMATS = (sdf, gaussian, xyz, qcschema, mol2, cif, pdb, turbomole, qchem, orca, psi4, nwchem)
_IN_FOLDERS = (sdf, xyz)  # a folder often has other programs' files of the same molecules
_HEAD = 2**20  # bytes that show a file's format, and whether its first molecule is past the limit
_BESIDE = {".CHRG": "charge", ".UHF": "unpaired"}  # xtb's files, which speak for their folder


@dataclass(frozen=True)
class Entry:
    """One molecule of a file, not yet parsed."""

    source: str  # its file's name, or a SMILES string
    folder: Path | None  # of that file
    frame: int  # its place in the file, from 1
    alone: bool
    parse: Callable[[], Structure]

    @property
    def name(self) -> str:
        return self.source if self.alone else f"{self.source}, frame {self.frame}"

    def molecule(self, unit: str | None, charge: int | None, multiplicity: int | None) -> Molecule:
        with _naming(self.name):
            structure = self.parse()
            if self.folder:
                _read_beside(structure, self.folder)
            given = {
                "frame": None if self.alone else self.frame,
                "unit": unit,
                "charge": charge,
                "multiplicity": multiplicity,
            }
            flags = (f"--{name}={value}" for name, value in given.items() if value is not None)
            structure.request.source = ("./" * self.source.startswith("-") + self.source, *flags)
            return structure.molecule(unit, charge, multiplicity, source=f"{self.name}: ")


def entries(file: PathLike) -> list[Entry]:
    """The molecules in a file: at least one."""
    path = as_path(file)
    try:
        with _naming(str(path)):
            parsers = _parsers(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not parsers:
        raise InputError(f"{path}: the file holds no molecule")
    return [
        Entry(str(path), path.parent, frame, len(parsers) == 1, parse)
        for frame, parse in enumerate(parsers, 1)
    ]


def only_entry(file: PathLike) -> Entry:
    first, *others = entries(file)
    if others:
        raise InputError(
            f"{first.source} holds {1 + len(others)} molecules: choose one with --frame N, "
            "or run them all with 'hfcore batch' (in Python, use Molecule.read_all)"
        )
    return first


def smiles_entry(text: str) -> Entry:
    return Entry(text, None, 1, True, cache(partial(smiles.from_smiles, text)))


FORMATS = Formats(
    only_entry,
    entries,
    objects.from_ase,
    objects.from_rdkit,
    objects.from_pyscf,
    smiles.from_smiles,
    geometry_out.to_ase,
    geometry_out.write,
)


def has_known_suffix(path: Path) -> bool:
    return any(_suffix(path) in module.SUFFIXES for module in _IN_FOLDERS)


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (OverflowError, ValueError) as error:
        if isinstance(error, ValueError) and "digits" not in str(error):  # Python's limit for an integer
            raise
        raise InputError(f"{source}: a number in it is far too large") from None


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _parsers(path: Path) -> list[Callable[[], Structure]]:
    data = read_bytes(path)
    head = lines_of(data[:_HEAD], path.parent)
    if head is None:
        if has_known_suffix(path):
            raise InputError("this is not a text file")
        return other.read(path, [])
    if not any(line.text.strip() for line in head) and len(data) <= _HEAD:
        raise InputError("the file is empty")
    if (module := _format(path, head)) is None:
        return other.read(path, head)
    if len(data) > _HEAD:
        _refuse_early(module, head[:-1])
    lines = head if len(data) <= _HEAD else lines_of(data, path.parent)
    if lines is None:
        raise InputError("this is not a text file")
    return [partial(module.parse, part) for part in module.split(lines)]


def _format(path: Path, head: list[Line]) -> ModuleType | None:
    """The content decides, since files get misnamed; failing that, the name does."""
    if other.is_output(head):  # it may repeat its input, whose geometry is not the last
        return None
    named = (module for module in _FORMATS if _suffix(path) in module.SUFFIXES)
    return next((module for module in _FORMATS if module.recognises(head)), None) or next(named, None)


def _refuse_early(module: ModuleType, head: list[Line]) -> None:
    """If the first molecule fills the head, and has too many atoms already."""
    if len(parts := module.split(head)) == 1:
        try:
            module.parse(parts[0])
        except TooManyAtomsError:
            raise InputError(PAST_THE_LIMIT) from None  # the count so far would mislead
        except InputError:  # the cut may be the cause
            check_rows(head)


def _read_beside(structure: Structure, folder: Path) -> None:
    for name, key in _BESIDE.items():
        try:
            if (folder / name).is_file():
                words = " ".join(line.text for line in read_lines(folder / name) or []).split()
                structure.set_stated({key: "".join(words[:1])}, f"the file {name}")
        except OSError as error:
            raise InputError(f"cannot read {folder / name}: {error.strerror}") from None
