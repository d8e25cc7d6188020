"""MDL's SDF and MOL files, V2000 and V3000.

ASE's reader drops charges and RDKit's names no lines, so neither does this job.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .structure import Structure, check_count
from .text import Line, number, parts, search

SUFFIXES = (".sdf", ".sd", ".mol", ".mdl")

_HEADER = 3  # lines before the counts line
_VERSION = re.compile(r"[\s\d]+V[23]000\s*", re.I)
_CHARGE_CODES = {1: 3, 2: 2, 3: 1, 5: -1, 6: -2, 7: -3}
_DOUBLET_CODE, _DOUBLET = 4, 2  # in the charge column, and as a radical
# For singlet, doublet and triplet radicals: the unpaired electrons, and the bonds that the atom lacks.
_RADICALS = {0: (0, 0), 1: (0, 2), 2: (1, 1), 3: (2, 2)}
_BOND_ORDERS = {1: 1, 2: 2, 3: 3, 4: 1.5, 9: 0, 10: 0}  # 4 is aromatic, 9 dative and 10 a hydrogen bond
_VALENCE_ELECTRONS = {
    "B": 3,
    "C": 4,
    "N": 5,
    "O": 6,
    "F": 7,
    "Si": 4,
    "P": 5,
    "S": 6,
    "Cl": 7,
    "Se": 6,
    "Br": 7,
}
_PROPERTIES = {"CHG": "charge", "RAD": "radical", "ISO": "isotope"}
_CODES = ((34, 36), *((n, n + 3) for n in range(36, 51, 3)))  # the columns of those after an atom's symbol
_NO_BONDS = 15  # V2000's code for a valence of zero; V3000's is -1


@dataclass
class _Atom:
    line: Line
    symbol: str
    position: list[float]
    charge: int = 0
    radical: int = 0
    valence: int = 0  # if stated
    isotope: int = 0  # its mass number, if stated
    bonds: float = 0

    def missing_hydrogens(self) -> int:
        """By the octet rule, for the elements of organic chemistry."""
        if self.symbol.capitalize() not in _VALENCE_ELECTRONS or self.valence in (_NO_BONDS, -1):
            return 0
        electrons = _VALENCE_ELECTRONS[self.symbol.capitalize()] - self.charge
        valence = self.valence or min(electrons, 8 - electrons) - _RADICALS[self.radical][1]
        return max(0, int(valence - self.bonds))


_Atoms = dict[int, _Atom]  # by their numbers in the file


def recognises(lines: list[Line]) -> bool:
    return any(_VERSION.fullmatch(line.text) for line in lines[: 3 * _HEADER])


def split(lines: list[Line]) -> list[list[Line]]:
    return parts(lines, r"\s*\$\$\$\$\s*")


def parse(lines: list[Line]) -> Structure:
    # Header lines are often blank, so editors lose and add them. Old files state no version.
    start = next((n for n, line in enumerate(lines) if _VERSION.fullmatch(line.text)), _HEADER)
    table = [line for line in lines[start:] if line.text.strip()]
    if not table:
        raise lines[-1].error("the molecule ends before its counts line")
    end = next((n for n, line in enumerate(table) if _words(line)[:2] == ["M", "END"]), None)
    if stated := search(table[:9], r"\s*M\s+V30\s+COUNTS\s+(\d{1,9})\s.*"):
        check_count(stated[0], int(stated[1][1]))
    if end is None and _VERSION.fullmatch(table[0].text):
        raise table[-1].error("the molecule is cut short: it has no 'M  END'")
    counts, rows = table[0], table[1:end]
    atoms = list((_v3000 if "V3000" in counts.text.upper() else _v2000)(counts, rows).values())
    for atom in atoms:
        if atom.radical not in _RADICALS:
            raise atom.line.error(f"this atom's radical code is {atom.radical}, and must be from 0 to 3")

    structure = Structure(
        [atom.symbol for atom in atoms],
        [atom.position for atom in atoms],
        [atom.line.number for atom in atoms],
        title=lines[0].text.strip() if start >= _HEADER else "",
        masses={n: atom.isotope for n, atom in enumerate(atoms) if atom.isotope},
        drawing=any(re.search(r"(\d{10}|\s{2})2D", line.text.upper()) for line in lines[:start][-2:-1]),
    )
    if any(atom.charge for atom in atoms):
        structure.state("charge", sum(atom.charge for atom in atoms), "the formal charges")
    structure.set_radicals([_RADICALS[atom.radical][0] for atom in atoms])
    for header, value in pairwise(table[end:] if end else []):
        if name := re.match(r"\s*>.*<(.+)>", header.text):
            key = name[1].lower().removeprefix("pubchem_")
            structure.set_stated({key: value.text.strip()}, f"line {value.number}")
    # Some converters write every atom and no bonds.
    if len(atoms) == 1 or any(atom.bonds for atom in atoms):
        structure.missing_hydrogens = sum(atom.missing_hydrogens() for atom in atoms)
    return structure


def _v2000(counts: Line, rows: list[Line]) -> _Atoms:
    atom_count, bond_count = _columns(counts, 2, "the counts of atoms and bonds")
    check_count(counts, atom_count)
    if len(rows) < atom_count + bond_count:
        raise counts.error(
            f"{atom_count} atoms and {bond_count} bonds are stated, but {len(rows)} lines follow"
        )
    atoms = {n: _v2000_atom(row) for n, row in enumerate(rows[:atom_count], 1)}
    for row in rows[atom_count : atom_count + bond_count]:
        _bond(atoms, row, *_columns(row, 3, f"a bond, after the {atom_count} atoms of line {counts.number}"))

    rest = rows[atom_count + bond_count :]
    if rest and re.match(r"\s*-?\d*\.\d", rest[0].text):
        raise counts.error(f"the atom count is {atom_count}, but more atoms follow")
    properties = [row for row in rest if _words(row)[:2] in (["M", kind] for kind in _PROPERTIES)]
    kinds = {_words(row)[1] for row in properties}
    if kinds - {"ISO"}:  # these replace all charges and radicals of the atom block
        for atom in atoms.values():
            atom.charge = atom.radical = 0
    if "ISO" in kinds:  # and these all its masses
        for atom in atoms.values():
            atom.isotope = 0
    for row in properties:
        _, kind, *fields = _words(row)
        values = _integers(row, fields, "pairs of an atom and a value")
        if not values or len(values) != 1 + 2 * values[0]:
            raise row.unexpected("a count, and that many pairs of an atom and a value")
        for index, value in zip(values[1::2], values[2::2], strict=True):
            setattr(_atom(atoms, row, index), _PROPERTIES[kind], value)
    return atoms


def _v2000_atom(row: Line) -> _Atom:
    """Fields are apart, unless a coordinate fills its ten columns. Codes that keep to theirs may be blank."""
    text = row.text
    codes = [text.rstrip().ljust(_CODES[-1][1])[a:b] for a, b in _CODES]
    if re.fullmatch(r" [A-Za-z]\w* *", text[30:34]) and all(re.fullmatch(r" *(-?\d+)?", c) for c in codes):
        text = text[:34] + "".join(f" {code.strip() or 0}" for code in codes)
    for fields in (text.split(), [text[:10], text[10:20], text[20:30], *text[30:].split()]):
        position = [value for field in fields[:3] if (value := number(field.strip())) is not None]
        if len(position) == 3 and len(fields) > 3:
            excess, code, _, _, _, valence = _integers(row, [*fields[4:], *"000000"][:6], "an atom's codes")
            radical = _DOUBLET if code == _DOUBLET_CODE else 0
            return _Atom(
                row,
                fields[3],
                position,
                _CHARGE_CODES.get(code, 0),
                radical,
                valence,
                _isotope(fields[3], excess),
            )
    raise row.unexpected("three coordinates and an element")


def _isotope(symbol: str, excess: int) -> int:
    """The atom block counts a mass from the element's rounded weight."""
    if not excess:
        return 0
    import gemmi

    return round(gemmi.Element(symbol).weight) + excess


def _v3000(counts: Line, rows: list[Line]) -> _Atoms:
    atoms: _Atoms = {}
    stated, blocks = None, list[str]()
    for row in _continued(rows):
        fields = row.text.split()
        keyword = row.text.upper().split()
        if keyword[0] == "BEGIN":
            blocks += keyword[1:2]
        elif keyword[0] == "END":
            blocks = blocks[:-1]
        elif keyword[0] == "COUNTS" and blocks == ["CTAB"]:
            counts, (stated, _) = row, _integers(row, [*fields, "", ""][1:3], "the counts of atoms and bonds")
        elif blocks == ["CTAB", "ATOM"]:
            position = [value for field in fields[2:5] if (value := number(field)) is not None]
            if len(position) < 3:
                raise row.unexpected("an index, an element and three coordinates")
            options = dict(word.split("=", 1) for word in keyword[5:] if "=" in word)
            codes = [fields[0], *(options.get(name, "0") for name in ("CHG", "RAD", "VAL", "MASS"))]
            index, *values = _integers(row, codes, "whole numbers for index, CHG, RAD, VAL and MASS")
            atoms[index] = _Atom(row, fields[1], position, *values)
        elif blocks == ["CTAB", "BOND"]:
            kind, first, second = _integers(row, [*fields, "", "", ""][1:4], "a bond")
            _bond(atoms, row, first, second, kind)
    if stated is None:
        raise counts.error("a V3000 molecule needs a line 'M  V30 COUNTS'")
    if stated != len(atoms):
        raise counts.error(f"the atom count is {stated}, but {len(atoms)} atom(s) follow")
    return atoms


def _continued(rows: list[Line]) -> Iterator[Line]:
    """V3000's lines without their prefix, and joined where one ends in a hyphen."""
    begun = ""
    for row in rows:
        if match := re.match(r"\s*M\s+V30\s(.*?)(-?)\s*$", row.text, re.I):
            begun += match[1]
            if not match[2] and begun.strip():
                yield Line(row.number, begun)
                begun = ""


def _columns(row: Line, count: int, wanted: str) -> list[int]:
    """Leading numbers of three columns each, which fuse from 100 up. A retyped line only has spaces."""
    fields = [row.text[3 * n : 3 * n + 3] for n in range(count)]
    if not all(re.fullmatch(r"  \d| \d\d|\d{3}", field) for field in fields):
        fields = [*row.text.split(), *[""] * count][:count]
    return _integers(row, fields, wanted)


def _integers(row: Line, fields: list[str], wanted: str) -> list[int]:
    if not all(re.fullmatch(r"\s*[+-]?\d{1,9}", field) for field in fields):
        raise row.unexpected(wanted)
    return [int(field) for field in fields]


def _bond(atoms: _Atoms, row: Line, first: int, second: int, kind: int) -> None:
    for index in (first, second):
        _atom(atoms, row, index).bonds += _BOND_ORDERS.get(kind, 1)


def _atom(atoms: _Atoms, row: Line, index: int) -> _Atom:
    if index not in atoms:
        raise row.error(f"there is no atom {index}")
    return atoms[index]


def _words(line: Line) -> list[str]:
    return line.text.upper().split()
