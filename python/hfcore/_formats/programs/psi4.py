"""Psi4's input: `molecule { ... }`, or the text of `psi4.geometry` in a script, which is never run."""

import re

from ..._model.molecule import MAX_ATOMS
from ..structure import Structure
from ..text import Line, search
from .fragments import fragmented
from .rows import definitions, without_remarks

SUFFIXES = ()

_OPENING = r"\s*molecule(?:\s+\w+)?\s*=?\s*\{(.*)|.*\bgeometry\(\s*(?:\"{3}|'{3})(.*)"
_CLOSING = re.compile(r"\}|\"{3}|'{3}")
_FROZEN = {"distance": 2, "bend": 3, "dihedral": 4}  # with the number of atoms in each
_OPTION = re.compile(r"(symmetry|units?)\b.*|no_?(com|reorient)", re.I)


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, _OPENING))


def split(lines: list[Line]) -> list[list[Line]]:
    starts = [n for n, line in enumerate(lines) if recognises([line])]
    return [lines[a:b] for a, b in zip([0, *starts[1:]], [*starts[1:], len(lines)], strict=True)]


def parse(lines: list[Line]) -> Structure:
    found = search(lines, _OPENING)
    assert found
    head, opening = found
    following = without_remarks(
        [Line(head.number, opening[1] or opening[2] or ""), *lines[lines.index(head) + 1 :]], "#"
    )
    end = next((n for n, line in enumerate(following) if _CLOSING.search(line.text)), None)
    body = following[:end]
    if end is not None:
        body.append(Line(following[end].number, _CLOSING.split(following[end].text)[0].strip()))
    variables = definitions(line for line in body + following if "=" in line.text)
    structure = fragmented(head, [line for line in body if not _OPTION.fullmatch(line.text)], variables)
    if end is None:
        raise head.error("the molecule has no end")
    if unit := search(body, r"units?[\s=]+(bohr|au|a\.u\.)"):
        structure.convert("bohr", f"line {unit[0].number}")
    for n, line in enumerate(following[end:], end):
        if frozen := _frozen(following, n):
            for atoms in frozen:
                structure.hold(atoms)
        elif re.search(r"(\b|__)(frozen|fixed|ranged)_\w+", line.text, re.I):
            structure.ignore_constraint(line)
        if re.search(r"set_molecular_charge|set_multiplicity|external_potential", line.text):
            structure.ignore(line)
    return structure


def _frozen(lines: list[Line], first: int) -> list[list[int]]:
    """The atoms of each coordinate, if that line begins one option of optking that freezes some."""
    names = re.findall(r"(?:\b|__)((?:frozen|fixed|ranged)_\w+)", lines[first].text.lower())
    if len(names) != 1 or not (count := _FROZEN.get(names[0].removeprefix("frozen_"), 0)):
        return []
    text = " ".join(own.text for own in lines[first : first + MAX_ATOMS]).lower().partition(names[0])[2]
    listed = re.match(r"[\"']?[\s=:(]*[\"']+((?:\s*\d{1,9}\b)+)\s*[\"']", text)
    atoms = list(map(int, listed[1].split())) if listed else []
    return [] if len(atoms) % count else [atoms[n : n + count] for n in range(0, len(atoms), count)]
