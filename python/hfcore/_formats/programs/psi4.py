"""Psi4's input: `molecule { ... }`, or the text of `psi4.geometry` in a script, which is never run."""

import re

from ..structure import Structure
from ..text import Line, search
from .fragments import fragmented
from .rows import definitions, without_remarks

SUFFIXES = ()

_OPENING = r"\s*molecule(?:\s+\w+)?\s*=?\s*\{(.*)|.*\bgeometry\(\s*(?:\"{3}|'{3})(.*)"
_CLOSING = re.compile(r"\}|\"{3}|'{3}")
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
    for line in following[end:]:
        if re.search(r"\b(frozen|fixed|ranged)_\w+", line.text, re.I):
            structure.ignore_constraint(line)
        if re.search(r"set_molecular_charge|set_multiplicity|external_potential", line.text):
            structure.ignore(line)
    return structure
