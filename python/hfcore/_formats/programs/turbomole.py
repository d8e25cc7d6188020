"""Turbomole's `coord`, with the groups that xtb adds to it."""

import re

import numpy as np

from ..._model.elements import ANGSTROM
from ..structure import Structure, cell_of
from ..text import Line, read_lines, search
from .jobs.turbomole import request_of
from .rows import Row, structure_of, without_remarks

SUFFIXES = ()

_Groups = dict[str, list[Line]]  # each begins with its own $ line
_STATE_GROUPS = ("eht", "charge", "uhf", "alpha", "closed")


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, r"\s*\$coord\b.*"))


def split(lines: list[Line]) -> list[list[Line]]:
    return [lines]


def parse(lines: list[Line]) -> Structure:
    groups = _groups(lines)
    head, *body = groups["coord"]
    if not body:
        raise head.error("no atoms follow; if they are in another file, give that one")
    structure = structure_of(list(map(_row, body)), {})
    in_bohr = _unit(head)
    if "periodic" in groups:
        _read_cell(structure, groups, in_bohr)
    if "frac" in head.text.lower():
        if not all(structure.periodic or [False]):
            raise head.error("fractional coordinates need $periodic 3 and a cell")
        structure.positions = np.asarray(structure.positions) @ structure.cell
    structure.convert("bohr" if in_bohr == 1 else "angstrom", f"line {head.number}")
    _read_state(structure, groups)
    structure.request = request_of(groups)
    for line in groups.get("isosub", [])[1:]:
        structure.set_mass(line, *line.numbers(line.text.split(), 2))
    if mass := search(groups.get("atoms", []), r".*\bmass\s*=.*"):
        structure.ignore(mass[0])
    for name in ("fix", "constrain"):
        if name in groups:
            structure.ignore_constraint(groups[name][0])
    if internal := search(groups.get("intdef", []) + groups.get("redundant", []), r"\d+\s+f\s.*"):
        structure.ignore_constraint(internal[0])
    control = lines[0].folder / "control"
    silent = not structure.origins.keys() & {"charge", "multiplicity"}
    if silent and control.is_file() and _groups(read_lines(control) or []).keys() & _STATE_GROUPS:
        structure.charge_doubts.append(
            "the occupations in the file control are not read; give --charge and --multiplicity"
        )
    return structure


def _groups(lines: list[Line]) -> _Groups:
    groups: _Groups = {}
    current: list[Line] = []
    for line in without_remarks(lines, "#"):
        if name := re.match(r"\$(\w+)", line.text):
            current = groups.setdefault(name[1].lower(), [])
        current += [line] if line.text else []
    return groups


def _unit(head: Line) -> float:
    """In bohr."""
    return ANGSTROM if "ang" in head.text.lower() else 1.0


def _row(line: Line) -> Row:
    words = line.text.split()
    if len(words) < 4:
        raise line.unexpected("three coordinates and an element")
    flag = "".join(words[4:5]).lower()
    return Row(line, words[3], words[:3], [flag == "f" or axis in flag for axis in "xyz"])


def _read_cell(structure: Structure, groups: _Groups, in_bohr: float) -> None:
    periodic = groups["periodic"][0]
    if (count := periodic.text.split()[-1]) == "0":
        return
    if count != "3" or not groups.keys() & {"lattice", "cell"}:
        structure.doubts.append(
            f"line {periodic.number}: the cell is ignored: it is not periodic along three axes"
        )
        return
    head, *body = groups.get("lattice") or groups["cell"]
    values = head.numbers(
        [word for line in body for word in line.text.split()], 9 if "lattice" in groups else 6
    )
    cell = np.reshape(values, (3, 3)) if "lattice" in groups else cell_of(values[:3], values[3:])
    structure.set_vectors((cell * _unit(head) / in_bohr).tolist())


def _read_state(structure: Structure, groups: _Groups) -> None:
    for line in groups.get("eht", []):
        structure.set_stated(dict(re.findall(r"(\w+)\s*=\s*(\S+)", line.text.lower())), f"line {line.number}")
    for name in ("chrg", "spin"):  # xtb's spin is the number of unpaired electrons
        for line in groups.get(name, [])[:1]:
            key = "unpaired" if name == "spin" else name
            structure.set_stated({key: line.text.split()[-1]}, f"line {line.number}")
