"""NWChem's `geometry` block."""

import re
from itertools import pairwise

import numpy as np

from ..._model.elements import NAMES, SYMBOLS
from ..._model.molecule import MAX_COORDINATE, distances
from ..._support.types import Array
from .. import xyz
from ..structure import Structure, cell_of, check_count
from ..text import Line, number, search
from . import point_groups
from .nwchem_directives import Directive
from .rows import POINT_CHARGES, Row, fields, structure_of
from .variables import definitions

SAME_ATOM, CLASH = 0.02, 0.5  # ångström: images closer than the first are one; none lie within the second

_UNITS = {"an": "angstrom", "au": "bohr", "a.": "bohr", "at": "bohr", "bo": "bohr", "nm": "nanometres",
          "na": "nanometres", "pm": "picometres", "pi": "picometres"}  # fmt: skip
_OPTIONS = r"(no)?(print|center|autosym|autoz)|xyz|bqbq|adjust|[\d.de+-]+"
_WITH_VALUE = r"units?|nucleus|angstrom_to_au|ang2au"
_HELD = (
    r"(bond(?:\s+\d{1,9}){2}|angle(?:\s+\d{1,9}){3}|torsion(?:\s+\d{1,9}){4})"
    r"(?:\s+([+-]?\d+\.?\d*))?(?:\s+[a-z]\w*)?\s+constant"
)


def name_of(geometry: Directive) -> str:
    for before, word in pairwise(["", *geometry.words]):
        if (
            word
            and not re.fullmatch(f"{_OPTIONS}|{_WITH_VALUE}", word)
            and not re.fullmatch(_WITH_VALUE, before)
        ):
            return word
    return "geometry"


def read_geometry(geometry: Directive) -> tuple[Structure, list[str] | None]:
    """Also the atoms' tags, unless dummy or generated atoms leave their numbers in doubt."""
    head, parts = geometry.head, _parts(geometry.body)
    if not geometry.ended:
        raise head.error("the geometry has no end")
    if "adjust" in geometry.words:
        raise head.error("this adjusts an earlier geometry, which is not supported: write the atoms out")
    if not (rows := list(map(_row, parts["atoms"]))):
        raise head.error("no atoms follow")
    structure = structure_of(rows, definitions(parts["variables"] + parts["constants"]))
    listed = len(structure.symbols)
    if parts["system"]:
        _read_cell(structure, parts["system"])
    _read_unit(structure, geometry)
    for line in parts["symmetry"]:
        _generate(structure, line, all(len(row.fields) == 3 for row in rows) and not parts["system"])
    for line in parts["constants"][:1]:
        structure.ignore_constraint(line)
    numbered = len(rows) == listed == len(structure.symbols)
    in_angstrom = structure.origins.get("unit", "angstrom").startswith("angstrom")
    for line in parts["zcoord"]:
        held = re.fullmatch(_HELD, line.text, re.I) if numbered else None
        if held and (in_angstrom or not held[2]):
            structure.hold(map(int, held[1].split()[1:]), number(held[2] or ""))
        else:
            structure.ignore_constraint(line)
    return structure, [row.line.text.split()[0].lower() for row in rows] if numbered else None


def _parts(body: list[Line]) -> dict[str, list[Line]]:
    names = ("atoms", "variables", "constants", "system", "zcoord", "symmetry")
    parts: dict[str, list[Line]] = {name: [] for name in names}
    part = "atoms"
    for line in body:
        word = line.text.lower().split()[0]
        if word in ("end", "zend", "zmatrix", "zmat", "zmt"):
            part = "atoms"
        elif word in ("variables", "constants", "system", "zcoord"):
            part = word
            parts[part] += [line] * (word == "system")
        elif word == "load":
            parts["atoms"] += _loaded(line)
        else:
            parts[word if word == "symmetry" else part].append(line)
    return parts


def _loaded(line: Line) -> list[Line]:
    """The atoms of an XYZ file. They count as if they stood here, so the unit is the geometry's."""
    if not (named := re.fullmatch(r'load (?:format xyz )?"?([^"\s]+\.xyz)"?', line.text, re.I)):
        raise line.error("only a whole XYZ file is loaded: give the file with the geometry itself")
    structure = xyz.included(line, named[1])
    atoms = zip(structure.symbols, np.asarray(structure.positions), strict=True)
    return [line.with_text(f"{symbol} {x} {y} {z}") for symbol, (x, y, z) in atoms]


def _row(line: Line) -> Row:
    tag, *values = fields(line.text) or [""]
    end = next(
        (n for n, own in enumerate(values) if own.lower() in ("mass", "charge", "nucleus")), len(values)
    )
    options = {
        key.lower(): number(own) for key, own in zip(values[end::2], values[end + 1 :: 2], strict=False)
    }
    element = _element(tag)
    if (charge := options.get("charge")) is not None and element not in SYMBOLS and charge:
        raise line.error(POINT_CHARGES)
    if charge is not None and element in SYMBOLS and charge != SYMBOLS.index(element) + 1:
        raise line.error("a changed nuclear charge is not supported")
    has_velocity = end == 6 and "." in values[0]
    return Row(line, element, values[: 3 if has_velocity else end], mass=options.get("mass"), name=tag)


def _element(tag: str) -> str:
    """A tag begins with an element's name, or with its symbol, of two letters if possible."""
    tag = tag.lower()
    if tag.startswith("bq") or not tag[:1].isalpha():
        return tag
    if tag.startswith("x") and not tag.startswith("xe"):
        return "X"
    named = (symbol for symbol, name in zip(SYMBOLS, NAMES, strict=False) if tag[:4] == name[:4])
    return next(named, next((own for own in (tag[:2].capitalize(), tag[0].upper()) if own in SYMBOLS), tag))


def _read_unit(structure: Structure, geometry: Directive) -> None:
    head = geometry.head
    if unit := re.search(r"\bunits?\s+(\S{0,2})", head.text.lower()):
        if unit[1] not in _UNITS:
            raise head.unexpected("the units angstrom, au, nm or pm")
        structure.convert(_UNITS[unit[1]], f"line {head.number}")
    elif (name := name_of(geometry)) in ("au", "bohr", "nm", "pm"):
        structure.doubts.append(
            f"line {head.number}: without 'units' before it, {name} is only the geometry's name"
        )


def _generate(structure: Structure, line: Line, oriented: bool) -> None:
    """Add the atoms' images. Only Cartesian coordinates of a molecule are `oriented` for that."""
    group = "".join(re.findall(r"(?i)^symmetry\s+(?:group\s+)?(?!print|tol)(\S+)", line.text)) or "c1"
    if group.lower() in ("c1", "p1") or (group == "1" and structure.cell is not None):
        return
    if structure.cell is not None or (operations := point_groups.operations(group)) is None:
        raise line.error(
            f"hfcore cannot generate the atoms of the symmetry {group[:20]}: list them all, without it"
        )
    if not np.abs(structure.positions).max() < MAX_COORDINATE:  # which is refused with the molecule
        return
    given, owners, places = np.asarray(structure.positions), list[int](), list[Array]()
    for n, place in enumerate(given):
        images = operations @ place
        images = operations @ images[np.linalg.norm(images - place, axis=1) < SAME_ATOM].mean(axis=0)
        for k, image in enumerate(images):
            if not k or np.linalg.norm(np.vstack([given, *places]) - image, axis=1).min() >= SAME_ATOM:
                owners.append(n)
                places.append(image if k else place)
        check_count(line, len(places))
    if len(places) == len(given):
        return
    if not oriented or (distances(np.array(places)) + np.eye(len(places))).min() < CLASH:
        raise line.error(f"the atoms are not oriented for the symmetry {group}: list them all, without it")
    structure.symbols, structure.positions = [structure.symbols[n] for n in owners], np.array(places)
    structure.lines, structure.fixed = [structure.lines[n] for n in owners], None
    structure.masses = {k: structure.masses[n] for k, n in enumerate(owners) if n in structure.masses}


def _read_cell(structure: Structure, lines: list[Line]) -> None:
    """Positions are fractions of it, unless it says `cartesian`."""
    if "crystal" not in lines[0].text.lower() or re.search(r"\bunits?\s+(?!an)", lines[0].text, re.I):
        raise lines[0].error("of periodic systems, only a crystal in the geometry's unit is read")
    if found := search(lines, "lattice_vectors"):
        below = lines[lines.index(found[0]) + 1 :][:3]
        cell = np.array([line.numbers(fields(line.text), 3) for line in below])
    else:
        given = dict(re.findall(r"([a-z_]+)\s+([\d.deDE+-]+)", " ".join(line.text for line in lines).lower()))
        lengths = lines[0].numbers([given.get(f"lat_{k}", "") for k in "abc"], 3)
        cell = cell_of(lengths, lines[0].numbers([given.get(k, "90") for k in ("alpha", "beta", "gamma")], 3))
    structure.set_vectors(cell.tolist())
    if "cartesian" not in lines[0].text.lower():
        structure.positions = np.asarray(structure.positions) @ structure.cell
