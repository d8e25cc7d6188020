"""Psi4's input: `molecule { ... }`, or the text of `psi4.geometry` in a script, which is never run."""

import re

from ..._model.molecule import MAX_ATOMS
from ..structure import Structure
from ..text import Line, search
from .fragments import fragmented
from .jobs.psi4 import request_of
from .psi4_layout import Place, parts_of, places
from .psi4_script import Script
from .rows import without_remarks

SUFFIXES = ()

_FROZEN = {"distance": 2, "bend": 3, "dihedral": 4}  # with the number of atoms in each
_CONSTRAINT = r"(?:\b|__)((?:frozen|fixed|ranged|ext_force)_(?:distance|bend|dihedral|cartesian|oofp))"
_OPTION = re.compile(r"(symmetry|units?)\b.*|no_?(com|reorient)", re.I)
_UNITS = {"bohr": "bohr", "au": "bohr", "a.u.": "bohr", "ang": "angstrom", "angstrom": "angstrom"}


def recognises(lines: list[Line]) -> bool:
    return bool(split(lines))


def split(lines: list[Line]) -> list[Place]:
    return places(lines)


def parse(place: Place) -> Structure:
    head, before = place.lines[place.start], place.lines[: place.start]
    name, body, after = parts_of(place)
    atoms = [line for line in body if not _OPTION.fullmatch(line.text)]
    script = Script(name, len(head.text) - len(head.text.lstrip()))
    script.run(before, atoms, after)

    structure = fragmented(head, atoms, script.variables)
    if unit := search(body, r"units?\b[\s=]*(.*)"):
        if (spelling := unit[1][1].lower().removesuffix("s")) not in _UNITS:
            raise unit[0].unexpected("the units bohr or angstrom")
        structure.convert(_UNITS[spelling], f"line {unit[0].number}")
    for kind, (value, line) in script.states.items():
        structure.origins.pop(kind, None)  # it is meant to overrule
        structure.state(kind, value, f"line {line.number}")
    for line in script.later[:1]:
        structure.doubts.append(
            f"line {line.number}: {line.text[:40]!r} changes the molecule for a later job, which is not read"
        )
    options = without_remarks(before + after, "#")
    structure.request = request_of(after, "\n".join(line.text for line in options).lower())
    _read_constraints(structure, without_remarks(after, "#"))
    return structure


def _read_constraints(structure: Structure, lines: list[Line]) -> None:
    for n, line in enumerate(lines):
        if frozen := _frozen(lines, n):
            for atoms in frozen:
                structure.hold(atoms)
        elif re.search(_CONSTRAINT, line.text, re.I):
            structure.ignore_constraint(line)
        if re.search(r"(?i)external_potential|\bextern\b|extract_subsets", line.text):
            structure.ignore(line)


def _frozen(lines: list[Line], first: int) -> list[list[int]]:
    """The atoms of each coordinate, if that line begins one option of optking that freezes some."""
    names = re.findall(_CONSTRAINT, lines[first].text.lower())
    if len(names) != 1 or not (count := _FROZEN.get(names[0].removeprefix("frozen_"), 0)):
        return []
    text = " ".join(own.text for own in lines[first : first + MAX_ATOMS]).lower().partition(names[0])[2]
    listed = re.match(r"[\"']?[\s=:(]*[\"']+((?:\s*\d{1,9}\b)+)\s*[\"']", text)
    atoms = list(map(int, listed[1].split())) if listed else []
    return [] if len(atoms) % count else [atoms[n : n + count] for n in range(0, len(atoms), count)]
