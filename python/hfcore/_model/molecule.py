"""Nuclei and an electron count, checked once so that nothing downstream has to."""

from __future__ import annotations

import copy
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.arguments import LARGEST_COUNT, shown
from .._support.errors import InputError
from .._support.types import Array
from .elements import ISOTOPES, SYMBOLS, atomic_number, in_bohr
from .internals import Internal
from .request import Request

# Limits of size. The first two bound time and memory; the others keep a mesh within double precision.
MAX_ATOMS = 500
MAX_ELECTRONS = 1600
MAX_EXTENT = 1000.0  # bohr
MAX_COORDINATE = 1e6  # bohr
MIN_DISTANCE = 0.1  # bohr
PAST_THE_LIMIT = f"the molecule is past the limit of {MAX_ATOMS} atoms"


class AtomError(InputError):
    """A fault in particular atoms, so that a file reader can add their lines."""

    def __init__(self, message: str, atoms: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.atoms = atoms


class Source(Protocol):
    def molecule(self, unit: str | None, charge: int | None, multiplicity: int | None) -> Molecule:
        """The arguments overrule what the source says."""


@dataclass(frozen=True)
class Formats:
    """What `Molecule` needs from the file formats, which rest on it. The package wires them in."""

    only_entry: Callable[[str | os.PathLike[str]], Source]
    entries: Callable[[str | os.PathLike[str]], Iterable[Source]]
    from_ase: Callable[[Any], Source]
    from_rdkit: Callable[[Any, int | None], Source]
    from_pyscf: Callable[[Any], Source]
    from_smiles: Callable[[str], Source]
    to_ase: Callable[[Molecule], Any]
    write: Callable[[Molecule, str | os.PathLike[str]], None]


class Molecule:
    """A molecule, atom or ion. It cannot be changed once made.

    `symbols` are element symbols or atomic numbers, and `positions` has one row per atom, in `unit`
    ("angstrom" or "bohr"). `multiplicity` is 2S + 1, by default the lowest that the electrons allow.
    `cell` holds three lattice vectors as rows, in `unit`; only a periodic run uses it.
    """

    _formats: ClassVar[Formats]
    _spin_stated = True  # if not, a run may suggest another multiplicity
    _masses: Mapping[int, float] = {}  # stated masses by atom index; a whole number names an isotope
    _periodic = False  # the source says so, and so a run that does not use the cell has a notice
    _fixed: np.ndarray | None = None  # for each atom and axis, if the source fixes any
    _held: tuple[Internal, ...] = ()  # the internal coordinates that the source fixes
    _origins: Mapping[str, str] = {}  # of the unit, charge and multiplicity, if it was read
    _request: Request | None = None  # the calculation that its file asks for
    _moments: Array | None = None  # of each atom, if the source has some of them opposed: a run starts so

    def __init__(
        self,
        symbols: Iterable[str | int],
        positions: ArrayLike,
        unit: str = "angstrom",
        charge: int = 0,
        multiplicity: int | None = None,
        *,
        cell: ArrayLike | None = None,
    ) -> None:
        self._numbers, self._masses = _atoms(symbols)
        self._coordinates = _coordinates(positions, len(self._numbers), in_bohr(unit))
        self._cell = None if cell is None else _cell(cell, in_bohr(unit))
        self._charge = _whole_number(charge, "the charge")
        _check_electrons(self)
        self._spin_stated = multiplicity is not None
        lowest = 1 + self.electrons % 2
        self._multiplicity = (
            lowest if multiplicity is None else _whole_number(multiplicity, "the multiplicity")
        )
        if self._multiplicity not in range(lowest, self.electrons + 2, 2):
            raise InputError(
                f"multiplicity {self._multiplicity} is impossible with {self.electrons} electrons: "
                f"it must be {'odd' if lowest == 1 else 'even'}, from {lowest} to {self.electrons + 1}"
            )
        self._numbers.flags.writeable = self._coordinates.flags.writeable = False

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        unit: str | None = None,
        charge: int | None = None,
        multiplicity: int | None = None,
    ) -> Molecule:
        """The one molecule in an XYZ, SDF, PDB, mol2 or QCSchema file, a program's input, or what ASE reads.

        The arguments overrule the file. Where both are silent: ångström, neutral, the lowest multiplicity.
        What looks like a mistake in the file gives a warning.
        """
        return cls._formats.only_entry(path).molecule(unit, charge, multiplicity)

    @classmethod
    def read_all(
        cls,
        path: str | os.PathLike[str],
        unit: str | None = None,
        charge: int | None = None,
        multiplicity: int | None = None,
    ) -> list[Molecule]:
        """Every molecule in a file, each as `read` would give it."""
        return [entry.molecule(unit, charge, multiplicity) for entry in cls._formats.entries(path)]

    @classmethod
    def from_ase(cls, atoms: Any, charge: int | None = None, multiplicity: int | None = None) -> Molecule:
        """From ASE's `Atoms`. Charge and spin come from `info`, or else the initial charges and moments."""
        return cls._formats.from_ase(atoms).molecule(None, charge, multiplicity)

    @classmethod
    def from_rdkit(
        cls,
        mol: Any,
        charge: int | None = None,
        multiplicity: int | None = None,
        *,
        conformer: int | None = None,
    ) -> Molecule:
        """From RDKit's `Mol`, with its formal charges and radicals. `conformer` is an id among several."""
        return cls._formats.from_rdkit(mol, conformer).molecule(None, charge, multiplicity)

    @classmethod
    def from_pyscf(cls, mol: Any, charge: int | None = None, multiplicity: int | None = None) -> Molecule:
        """From PySCF's `Mole` or `Cell`, with its charge and spin."""
        return cls._formats.from_pyscf(mol).molecule(None, charge, multiplicity)

    @classmethod
    def from_smiles(cls, smiles: str, charge: int | None = None, multiplicity: int | None = None) -> Molecule:
        """A rough geometry with all hydrogens: the lowest of a few of RDKit's conformers in a force field.

        It is the same on every call. Optimise it before you use its energy.
        """
        return cls._formats.from_smiles(smiles).molecule(None, charge, multiplicity)

    def to_ase(self) -> Any:
        """ASE's `Atoms`, with the charge and multiplicity in `info`, and any cell, masses and constraints."""
        return self._formats.to_ase(self)

    def write(self, path: str | os.PathLike[str]) -> None:
        """As XYZ, with the charge and multiplicity; or in any format of ASE's that the suffix names.

        It replaces only an XYZ file that hfcore wrote, and warns of what the format cannot hold.
        """
        self._formats.write(self, path)

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(SYMBOLS[number - 1] for number in self._numbers)

    @property
    def numbers(self) -> NDArray[np.int64]:
        """The atomic numbers."""
        return self._numbers

    @property
    def coordinates(self) -> Array:
        """The positions in bohr, whatever unit they were given in."""
        return self._coordinates

    @property
    def cell(self) -> Array | None:
        """The lattice vectors as rows, in bohr, or None."""
        return self._cell

    @property
    def charge(self) -> int:
        return self._charge

    @property
    def multiplicity(self) -> int:
        return self._multiplicity

    @property
    def electrons(self) -> int:
        return int(self._numbers.sum()) - self._charge

    @property
    def formula(self) -> str:
        """The formula in Hill's order."""
        counts = Counter(self.symbols)
        first = ("C", "H") if "C" in counts else ()
        order = sorted(counts, key=lambda symbol: (symbol not in first, symbol))
        return "".join(symbol + (str(counts[symbol]) if counts[symbol] > 1 else "") for symbol in order)

    def _at(self, coordinates: Array) -> Molecule:
        """The same molecule at other positions in bohr, with all else that its source has said of it."""
        moved = copy.copy(self)
        moved._request = None
        moved._coordinates = _coordinates(coordinates, len(self._numbers), 1.0)
        moved._coordinates.flags.writeable = False
        return moved

    def _without_request(self) -> Molecule:
        """The molecule without its file's request, for the inner runs of a command that has checked it."""
        return self._at(self._coordinates) if self._request else self

    def __repr__(self) -> str:
        return f"<Molecule {self.formula}, charge {self.charge}, multiplicity {self.multiplicity}>"


def distances(coordinates: Array) -> Array:
    """The matrix of distances between rows."""
    return np.asarray(np.linalg.norm(coordinates[:, None] - coordinates, axis=2))


def _whole_number(value: Any, name: str) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0 or abs(value) > LARGEST_COUNT:
        raise InputError(f"{name} must be a whole number, not {shown(value)}")
    return int(value)


def _atoms(symbols: Iterable[str | int]) -> tuple[NDArray[np.int64], dict[int, float]]:
    """The atomic numbers, and the mass numbers of any deuterium and tritium by atom index."""
    if isinstance(symbols, str | bytes) or not isinstance(symbols, Iterable):
        raise InputError(f"symbols must be a list such as ['O', 'H', 'H'], not {symbols!r}")
    numbers, masses = list[int](), dict[int, float]()
    for atom, symbol in enumerate(symbols):
        if atom == MAX_ATOMS:
            raise InputError(PAST_THE_LIMIT)
        try:
            numbers.append(atomic_number(symbol))
        except InputError as error:
            raise AtomError(f"atom {atom + 1}: {error}", (atom,)) from None
        if isotope := ISOTOPES.get(str(symbol).strip().upper()):
            masses[atom] = isotope
    if not numbers:
        raise InputError("a molecule needs at least one atom")
    return np.array(numbers, dtype=np.int64), masses


def _coordinates(positions: ArrayLike, count: int, scale: float) -> Array:
    try:
        given = np.asarray(positions).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("positions must be real numbers, three for each atom") from None
    if given.shape != (count, 3):
        raise InputError(f"{count} atoms need positions of shape ({count}, 3), not {given.shape}")
    for atom, position in enumerate(given):
        if not np.isfinite(position).all():
            raise AtomError(f"atom {atom + 1} has a coordinate that is NaN or infinite", (atom,))
        if np.abs(position).max() > MAX_COORDINATE / scale:
            raise AtomError(
                f"atom {atom + 1} is past the limit of {MAX_COORDINATE:g} bohr from the origin", (atom,)
            )
    coordinates: Array = given * scale
    apart = distances(coordinates)
    for a, b in np.argwhere(np.triu(apart < MIN_DISTANCE, 1)):
        raise AtomError(
            f"atoms {a + 1} and {b + 1} coincide: they are {apart[a, b]:.2g} bohr apart, "
            f"and the limit is {MIN_DISTANCE}",
            (a, b),
        )
    if apart.max() > MAX_EXTENT:
        raise InputError(f"the molecule is {apart.max():.0f} bohr across, past the limit of {MAX_EXTENT:g}")
    return coordinates


def _cell(vectors: ArrayLike, scale: float) -> Array:
    try:
        given = np.asarray(vectors).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("the cell must be real numbers, three for each lattice vector") from None
    if given.shape != (3, 3):
        raise InputError(f"the cell needs the shape (3, 3), not {given.shape}")
    if not (np.abs(given) <= MAX_COORDINATE / scale).all():
        raise InputError(f"the cell has a component that is NaN or past the limit of {MAX_COORDINATE:g} bohr")
    if np.linalg.matrix_rank(given) < 3:
        raise InputError("the cell has no volume")
    cell: Array = given * scale
    cell.flags.writeable = False
    return cell


def _check_electrons(molecule: Molecule) -> None:
    protons = molecule.electrons + molecule.charge
    if molecule.electrons < 1:
        raise InputError(f"charge {molecule.charge} is impossible: it leaves no electrons")
    # Lieb, Phys. Rev. A 29, 3018 (1984)
    if molecule.electrons >= 2 * protons + len(molecule.numbers):
        raise InputError(
            f"charge {molecule.charge} is impossible: these nuclei cannot bind {molecule.electrons} electrons"
        )
    if molecule.electrons > MAX_ELECTRONS:
        raise InputError(f"{molecule.electrons} electrons are past the limit of {MAX_ELECTRONS}")
