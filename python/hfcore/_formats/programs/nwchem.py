"""NWChem's input: a `geometry` block, with the charge and the spin in directives of their own."""

import re
from dataclasses import replace

import numpy as np

from ..._model.spins import SPIN_NAMES
from ..structure import Structure, cell_of
from ..text import Line, number, search
from .rows import Row, definitions, fields, structure_of, without_remarks

SUFFIXES = ()

_OPENING = r"geometry\b[^(={]*"
_UNITS = {"au": "bohr", "a.u.": "bohr", "at": "bohr", "bo": "bohr", "nm": "nanometres", "na": "nanometres",
          "pm": "picometres", "pi": "picometres"}  # fmt: skip
_HELD = (
    r"(bond(?:\s+\d{1,9}){2}|angle(?:\s+\d{1,9}){3}|torsion(?:\s+\d{1,9}){4})"
    r"(?:\s+([+-]?\d+\.?\d*))?(?:\s+[a-z]\w*)?\s+constant"
)
_NAMES = {"hydrogen": "H", "helium": "He", "carbon": "C", "nitrogen": "N", "oxygen": "O", "fluorine": "F"}


def recognises(lines: list[Line]) -> bool:
    statements = _statements(lines)
    return bool(search(statements, _OPENING) and search(statements, r"end|[a-z]\w*(\s+[\d.+-]+){3}"))


def split(lines: list[Line]) -> list[list[Line]]:
    """One for each geometry, with all that stands up to its first task."""
    statements, jobs = _statements(lines), []
    for n, line in enumerate(statements):
        if search([line], _OPENING):
            task = search(statements[n:], r"task\s.*")
            end = statements.index(task[0], n) if task else len(statements)
            jobs.append(statements[n:end] + statements[:end])
    return jobs


def parse(lines: list[Line]) -> Structure:
    head, blocks, rest = lines[0], *_geometry(lines)
    for line in blocks["atoms"]:
        if line.text.lower().startswith("load"):
            raise line.error("the geometry is in another file: give that one")
    options = [line for line in blocks["atoms"] if line.text.lower().startswith("symmetry")]
    rows = [_row(line) for line in blocks["atoms"] if line not in options]
    if not rows:
        raise head.error("no atoms follow")
    structure = structure_of(rows, definitions(blocks["variables"] + blocks["constants"]))
    if blocks["system"]:
        _read_cell(structure, blocks["system"])
    if unit := re.search(r"\bunits?\s+(a\.u\.|\w\w)", head.text.lower()):
        structure.convert(_UNITS.get(unit[1], "angstrom"), f"line {head.number}")
    for line in options:
        if not re.search(r"\bc1\b", line.text, re.I):
            structure.doubts.append(
                f"line {line.number}: the symmetry generates no atoms here, so all of them must be listed"
            )
    for line in blocks["constants"][:1]:
        structure.ignore_constraint(line)
    in_angstrom = "unit" not in structure.origins or structure.origins["unit"].startswith("angstrom")
    for line in blocks["zcoord"]:
        held = re.fullmatch(_HELD, line.text, re.I) if len(rows) == len(structure.symbols) else None
        if held and (in_angstrom or not held[2]):
            structure.hold(map(int, held[1].split()[1:]), number(held[2] or ""))
        else:
            structure.ignore_constraint(line)
    _read_directives(structure, sorted(set(rest)))
    return structure


def _statements(lines: list[Line]) -> list[Line]:
    pieces = (
        Line(line.number, text.strip())
        for line in without_remarks(lines, "#")
        for text in line.text.split(";")
    )
    return [line for line in pieces if line.text]


def _geometry(lines: list[Line]) -> tuple[dict[str, list[Line]], list[Line]]:
    """The lines of the first block by their part of it, and those that follow."""
    blocks: dict[str, list[Line]] = {
        name: [] for name in ("atoms", "variables", "constants", "system", "zcoord")
    }
    part, nested = "atoms", False
    for n, line in enumerate(lines[1:], 1):
        word = line.text.lower().split()[0]
        if word == "end" and not nested:
            return blocks, lines[n + 1 :]
        if word == "end":
            part, nested = "atoms", False
        elif word in ("zmatrix", "zmat", "zmt", "system", "zcoord"):
            part, nested = word if word in blocks else "atoms", True
            blocks["system"] += [line] * (word == "system")
        elif word in ("variables", "constants"):
            part = word
        elif search([line], _OPENING):
            break
        else:
            blocks[part].append(line)
    raise lines[0].error("the geometry has no end")


def _row(line: Line) -> Row:
    label, *values = fields(re.sub(r"(?i)\s+mass\s.*", "", line.text)) or [""]
    mass = re.search(r"(?i)\smass\s+(\S+)", line.text)
    row = Row(line, _NAMES.get(label.lower(), label), values, mass=number(mass[1]) if mass else None)
    return replace(row, fields=values[:6]) if values[6:] == ["0"] else row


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


def _read_directives(structure: Structure, lines: list[Line]) -> None:
    """In the file's order, since the last of each counts."""
    stated: dict[str, tuple[int, str]] = {}
    for line in lines:
        text, origin = line.text.lower(), f"line {line.number}"
        if charge := re.fullmatch(r"charge\s+([+-]?\d+)(\.0*)?", text):
            stated["charge"] = int(charge[1]), origin
        elif spin := re.fullmatch(r"(mult|nopen)\s+-?(\d+)", text):
            stated["multiplicity"] = int(spin[2]) + (spin[1] == "nopen"), origin
        elif text in SPIN_NAMES:
            stated["multiplicity"] = SPIN_NAMES.index(text) + 1, origin
        elif atoms := re.fullmatch(r"fix\s+atom((?:\s+\d+(?::\d+)?)+)", text):
            for first, last in re.findall(r"(\d+):?(\d*)", atoms[1]):
                structure.fix(line, range(int(first), int(last or first) + 1))
        elif re.match(r"spring\s|set\s+geometry:actlist", text):
            structure.ignore_constraint(line)
        elif re.match(r"charge\s|bq\b", text):
            structure.ignore(line)
    for name, (value, origin) in stated.items():
        structure.state(name, value, origin)
