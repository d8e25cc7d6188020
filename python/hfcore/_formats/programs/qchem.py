"""Q-Chem's input: `$molecule` has the atoms, `$rem` their unit, and `$opt` the fixed ones."""

import re

from ..._support.errors import InputError
from ..structure import Structure
from ..text import Line, parts, search
from .fragments import fragmented
from .rows import definitions, without_remarks

SUFFIXES = ()

_HELD = r"(stre(?:\s+\d{1,9}){2}|bend(?:\s+\d{1,9}){3}|tors(?:\s+\d{1,9}){4})\s+([+-]?\d+\.?\d*)"


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, r"\s*\$molecule\b.*"))


def split(lines: list[Line]) -> list[list[Line]]:
    """A later job that reads the last one's geometry is no further molecule."""
    first, *later = parts(lines, r"\s*@@@+\s*")
    return [
        first,
        *(job for job in later if recognises(job) and not search(_section(job, "molecule"), "read.*")),
    ]


def parse(lines: list[Line]) -> Structure:
    if not (body := _section(lines, "molecule")):
        raise InputError("$molecule is empty")
    if found := search(body, r"read\b.*"):
        raise found[0].error("the geometry is in another file: give that one")
    structure = fragmented(body[0], body, definitions(line for line in body if "=" in line.text))
    if unit := search(_section(lines, "rem"), r"input_bohr[\s=]+(true|1)\b.*"):
        structure.convert("bohr", f"line {unit[0].number}")
    for line in _section(lines, "opt"):
        if fixed := re.fullmatch(r"(\d+)\s+([xyz]+)", line.text, re.I):
            structure.fix(line, [int(fixed[1])], fixed[2].lower())
        elif held := re.fullmatch(_HELD, line.text, re.I):
            structure.hold(map(int, held[1].split()[1:]), float(held[2]))
        elif line.text.lower() not in ("fixed", "endfixed", "constraint", "endconstraint"):
            structure.ignore_constraint(line)
    for name in ("external_charges", "isotopes", "scan"):
        if _section(lines, name):
            structure.doubts.append(f"${name} is ignored")
    return structure


def _section(lines: list[Line], name: str) -> list[Line]:
    inside, found = False, []
    for line in without_remarks(lines, "!"):
        if line.text.startswith("$"):
            inside = line.text.lower().split()[0] == f"${name}"
        elif inside and line.text:
            found.append(line)
    return found
