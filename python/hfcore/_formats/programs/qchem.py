"""Q-Chem's input: `$molecule` has the atoms, `$rem` their unit, and `$opt` the fixed ones."""

import re
from functools import partial

from ..._model.elements import ATMOSPHERE
from ..._support.errors import InputError
from ..structure import Structure
from ..text import Line, grouped, parts, search
from .fragments import fragmented
from .jobs.qchem import request_of
from .rows import without_remarks
from .variables import definitions

SUFFIXES = ()

_HELD = r"(stre(?:\s+\d{1,9}){2}|bend(?:\s+\d{1,9}){3}|tors(?:\s+\d{1,9}){4})\s+([+-]?\d+\.?\d*)"


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, r"\s*\$molecule\b.*"))


def split(lines: list[Line]) -> list[list[list[Line]]]:
    jobs = parts(lines, r"\s*@@@+\s*")
    return grouped(jobs, lambda job: recognises(job) and not search(_section(job, "molecule"), "read.*"))


def parse(jobs: list[list[Line]]) -> Structure:
    structure = _first_job(jobs[0])
    structure.request = request_of(partial(_settings, jobs[0]))
    for job in jobs[1:]:
        if state := search(_section(job, "molecule")[:1], r"([+-]?\d+)[\s,]+(\d+)"):
            structure.ignore_later_state(state[0], int(state[1][1]), int(state[1][2]))
        structure.request.followed_by(request_of(partial(_settings, job)), job[0].number)
    for job in jobs:
        _read_isotopes(structure, _section(job, "isotopes"))
    return structure


def _first_job(lines: list[Line]) -> Structure:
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
    for name in ("external_charges", "scan", "efp_fragments"):
        if _section(lines, name):
            structure.doubts.append(f"${name} is ignored")
    return structure


def _read_isotopes(structure: Structure, lines: list[Line]) -> None:
    """The number of sets; and for each, how many atoms differ, any conditions, and those atoms' masses."""
    if not lines:
        return
    counts = [line.numbers(line.text.split()[:1], 1)[0] for line in lines[:2]]
    if len(counts) < 2 or counts[1] not in range(len(lines) - 1):
        raise lines[0].error("$isotopes is cut short")
    for line in lines[2 : 2 + int(counts[1])]:
        atom, mass = line.numbers(line.text.split()[:2], 2)
        structure.set_mass(line, atom, mass)
    if len(conditions := lines[1].text.split()[1:]) == 2:
        structure.request.temperature, atmospheres = lines[1].numbers(conditions, 2)
        structure.request.pressure = ATMOSPHERE * atmospheres
    if counts[0] > 1:
        structure.doubts.append("of the sets of masses in $isotopes, only the first is used")


def _settings(lines: list[Line], name: str) -> dict[str, str]:
    rows = (line.text.lower().replace("=", " ").split() for line in _section(lines, name))
    return {words[0]: "".join(words[1:2]) for words in rows if words}


def _section(lines: list[Line], name: str) -> list[Line]:
    inside, found = False, []
    for line in without_remarks(lines, "!"):
        if line.text.startswith("$"):
            inside = line.text.lower().split()[0] == f"${name}"
        elif inside and line.text:
            found.append(line)
    return found
