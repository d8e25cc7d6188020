"""Gaussian's input: a route, a title, the charge and multiplicity, atoms and variables, in sections."""

import re
from itertools import chain

import numpy as np

from ..._model.elements import ATMOSPHERE
from ..._model.request import SCAN
from ..._support.errors import InputError
from ..structure import Structure
from ..text import Line, grouped, number, parts, search
from .fragments import OWN_SPINS
from .jobs.gaussian import keywords_of, request_of
from .rows import Row, fields, structure_of, without_remarks
from .variables import definitions

SUFFIXES = (".gjf", ".com", ".gau", ".gjc")
LONGEST_ROUTE = 4000  # characters

_CHECKPOINT = r"\b(all)?ch(ec)?k"
_STATE = re.compile(r"([+-]?\d+)[\s,/]+(\d+)([\s,/]+[+-]?\d+)*[\s,]*")  # those of any fragments follow
_HEADING = re.compile(r"(variables|constants)\s*:?", re.I)
_ROW = re.compile(r"([^\s,/(]+)\s*(?:\(([^)]*)\))?(.*)")
_LAYER = re.compile(r"((?:\s+[+-]?[\d.]+){3})\s+[HML](\s.*)?$")  # after the coordinates
_COORDINATE = re.compile(r"(?:[XBADL]\s+)?((?:[\d*]+\s+)+)(?:=?[\d.+-]+\s+)?[FS]\b.*", re.I)
_FROZEN = re.compile(r"(?:[BAD]\s+)?((?:\d{1,9}\s+){2,4})(?:=?([+-]?\d+\.\d*)\s+)?F", re.I)
_HELD_VARIABLE = re.compile(r"constants\s*:?|\w+[\s=]+[\d.+-]+\s+[FS]\b.*", re.I)
_GIC = re.compile(r"\b(freeze|frozen|nsteps)\b", re.I)  # a constraint on a generalised coordinate
_SCANNED = re.compile(r".*\sS\s+\d+\s+[\d.+-]+|.*\bnsteps\b.*", re.I)


def recognises(lines: list[Line]) -> bool:
    sections = _sections(split(lines[:200])[0][0])
    has_state = len(sections) > 2 and _STATE.fullmatch(sections[2][0].text)
    return bool(sections and sections[0][0].text[0] == "#" and (has_state or _is_inherited(sections)))


def split(lines: list[Line]) -> list[list[list[Line]]]:
    jobs = parts(lines, r"\s*--link1--\s*") or [lines]
    return grouped(jobs, lambda job: not _is_inherited(_sections(job)))


def parse(jobs: list[list[Line]]) -> Structure:
    structure = _first_job(_sections(jobs[0]))
    request = structure.request
    for sections in map(_sections, jobs[1:]):
        stated = [] if "allch" in _route(sections) else [own[0] for own in sections[1:3]][-1:]
        for line in stated:
            if state := _STATE.fullmatch(line.text):
                structure.ignore_later_state(line, int(state[1]), int(state[2]))
        keywords = keywords_of(_route(sections))
        later = request_of(keywords, [line for own in sections[1:] for line in own])
        if re.search(_CHECKPOINT, keywords.get("scrf", "")):
            later.solvent, later.solvent_model = request.solvent, request.solvent_model
        request.followed_by(later, sections[0][0].number)
    return structure


def _first_job(sections: list[list[Line]]) -> Structure:
    if _is_inherited(sections):
        raise sections[0][0].error(
            "the geometry is in Gaussian's checkpoint: give that job's output, or its atoms"
        )
    if included := search(chain(*sections[:3]), r"@\S*[./]\S*"):
        raise included[0].error("this includes another file, which is not read: put its text here")
    if len(sections) < 3 or not (state := _STATE.fullmatch(sections[2][0].text)) or len(sections[2]) < 2:
        raise InputError("expected a route, a title, and the charge and multiplicity with atoms below them")
    route, (head, *body) = _route(sections), sections[2]
    end = next((n for n, line in enumerate(body) if _HEADING.fullmatch(line.text)), len(body))
    rows, rest = list(map(_row, body[:end])), body[end:] + [line for part in sections[3:] for line in part]
    if not (atoms := [row for row in rows if row.label.lower() != "tv"]):
        raise head.error("no atoms follow")
    keywords = keywords_of(route)
    units = keywords.get("units", keywords.get("unit", ""))
    structure = structure_of(atoms, definitions(rest, scans=True), 1 if "rad" in units else np.pi / 180)
    structure.title, structure.request = sections[1][0].text, request_of(keywords, rest)
    structure.set_vectors([row.line.numbers(row.fields, 3) for row in rows if row.label.lower() == "tv"])
    if re.search(r"\b(au|bohrs?)\b", units):
        structure.convert("bohr", "the route")
    structure.set_state(int(state[1]), int(state[2]), f"line {head.number}")
    _read_constraints(structure, route, rest, len(atoms) == len(structure.symbols))
    if "readiso" in route:
        _read_isotopes(structure, sections[3:])
    if any(_LAYER.search(line.text) for line in body[:end]):
        structure.doubts.append("the ONIOM layers are ignored: all atoms are treated alike")
    if "charge" in keywords:
        structure.doubts.append("the background charges are ignored; give them with --point-charges")
    if re.search(r"\bqst[23]\b", route):
        structure.doubts.append("of the geometries for QST2 or QST3, only the first is read")
    if "massage" in keywords:
        raise sections[0][0].error("Massage may change the atoms, and is not read")
    if state[3] and any(int(m) != 1 for m in re.findall(r"[+-]?\d+", head.text)[3::2]):
        structure.doubts.append(OWN_SPINS)
    return structure


def _is_inherited(sections: list[list[Line]]) -> bool:
    keywords = keywords_of(_route(sections))
    return any(name.startswith("geom") and re.search(_CHECKPOINT, own) for name, own in keywords.items())


def _read_isotopes(structure: Structure, sections: list[list[Line]]) -> None:
    """A section has the temperature and the pressure, and then a mass for each atom."""
    for first, *rows in sections:
        conditions, masses = list(map(number, fields(first.text))), [number(row.text) for row in rows]
        if (
            len(conditions) in (2, 3)
            and len(rows) == len(structure.symbols)
            and None not in conditions + masses
        ):
            structure.masses = {n: mass for n, mass in enumerate(masses) if mass}
            structure.request.temperature = conditions[0]
            structure.request.pressure = ATMOSPHERE * (conditions[1] or 1)
            return
    structure.doubts.append(
        "ReadIsotopes is ignored: no section has the conditions, and a mass for each atom"
    )


def _sections(lines: list[Line]) -> list[list[Line]]:
    """Without the lines that begin with % or !. A title may be blank, and may begin with either."""
    sections: list[list[Line]] = [[]]
    for line, bare in zip(lines, without_remarks(lines, "!"), strict=True):
        if not line.text.strip():
            sections += [[]] if sections[-1] else []
        elif bare.text and not (len(sections) == 1 and bare.text.startswith("%")):
            sections[-1].append(bare)
    sections = [section for section in sections if section]
    if len(sections) > 1 and len(sections[1]) > 1 and _STATE.fullmatch(sections[1][0].text):
        sections.insert(1, [Line(sections[1][0].number, "")])
    return sections


def _route(sections: list[list[Line]]) -> str:
    return " ".join(line.text for section in sections[:1] for line in section).lower()[:LONGEST_ROUTE]


def _row(line: Line) -> Row:
    if not (match := _ROW.fullmatch(_LAYER.sub(r"\1", line.text))):
        raise line.unexpected("an atom")
    label, values = match[1], re.findall(r"[^\s,/]+", match[3])
    if re.search(r"\b(znuc|zeff)\b", match[2] or "", re.I):
        raise line.error("a changed nuclear charge is not supported")
    if "bq" not in label.lower():
        label = re.sub(r"(?<=\w)-.*", "", label)  # a force field's type and charge
    coded = len(values) == 4 and bool(re.fullmatch(r"0|-\d+", values[0]))
    fixed = coded and values[0] != "0"
    values = values[1:] if coded else values
    isotope = re.search(r"\biso\s*=\s*([\d.]+)", match[2] or "", re.I)
    return Row(line, label, values, fixed, number(isotope[1]) if isotope else None)


def _read_constraints(structure: Structure, route: str, rest: list[Line], numbered_alike: bool) -> None:
    """Those that freeze named atoms are kept, unless dummy atoms leave their numbers in doubt."""
    for line in rest:
        coordinate = _COORDINATE.fullmatch(line.text) if re.search("modred|addred", route) else None
        if coordinate and numbered_alike and re.fullmatch(r"(X\s+)?\d+\s+F", line.text, re.I):
            structure.fix(line, [int(coordinate[1])])
        elif coordinate and numbered_alike and (frozen := _frozen(line, "unit" in route)):
            structure.hold(*frozen)
        elif coordinate or _HELD_VARIABLE.fullmatch(line.text) or ("gic" in route and _GIC.search(line.text)):
            structure.ignore_constraint(line)
        if "opt" in route and _SCANNED.fullmatch(line.text):
            structure.request.others.append(SCAN)
    if re.search(r"read(opt|freeze)|rdopt", route):
        structure.doubts.append("the list of atoms to optimise is ignored: no atom is fixed by it")


def _frozen(line: Line, has_units: bool) -> tuple[list[int], float | None] | None:
    """The atoms and any value. A number past those that the letter asks for is a value."""
    if not (match := _FROZEN.fullmatch(line.text)):
        return None
    numbers = match[1].split() + [match[2]] * bool(match[2])
    count = {"B": 2, "A": 3, "D": 4}.get(line.text[0].upper(), len(match[1].split()))
    if len(match[1].split()) < count or len(numbers) > count + (not has_units):
        return None
    return list(map(int, numbers[:count])), float(numbers[count]) if numbers[count:] else None
