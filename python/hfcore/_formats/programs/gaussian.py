"""Gaussian's input: a route, a title, the charge and multiplicity, atoms and variables, in sections."""

import re

import numpy as np

from ..._support.errors import InputError
from ..structure import Structure
from ..text import Line, number, parts
from .fragments import OWN_SPINS
from .rows import Row, definitions, structure_of, without_remarks

SUFFIXES = (".gjf", ".com", ".gau", ".gjc")

_STATE = re.compile(r"([+-]?\d+)[\s,/]+(\d+)([\s,/]+[+-]?\d+)*[\s,]*")  # those of any fragments follow
_HEADING = re.compile(r"(variables|constants)\s*:?", re.I)
_ROW = re.compile(r"([^\s,/(]+)\s*(?:\(([^)]*)\))?(.*)")
_LAYER = re.compile(r"((?:\s+[+-]?[\d.]+){3})\s+[HML](\s.*)?$")  # after the coordinates
_COORDINATE = re.compile(r"(?:[XBADL]\s+)?((?:[\d*]+\s+)+)(?:=?[\d.+-]+\s+)?[FS]\b.*", re.I)
_FROZEN = re.compile(r"(?:[BAD]\s+)?((?:\d{1,9}\s+){2,4})(?:=?([+-]?\d+\.\d*)\s+)?F", re.I)


def recognises(lines: list[Line]) -> bool:
    sections = _sections(split(lines[:200])[0])
    return len(sections) > 2 and sections[0][0].text[0] == "#" and bool(_STATE.fullmatch(sections[2][0].text))


def split(lines: list[Line]) -> list[list[Line]]:
    """A later job that takes its geometry from a checkpoint is no further molecule."""
    first, *later = parts(lines, r"\s*--link1--\s*") or [lines]
    return [first, *(job for job in later if not re.search(r"geom\W*(all)?ch", _route(_sections(job))))]


def parse(lines: list[Line]) -> Structure:
    sections = _sections(lines)
    if len(sections) < 3 or not (state := _STATE.fullmatch(sections[2][0].text)) or len(sections[2]) < 2:
        raise InputError("expected a route, a title, and the charge and multiplicity with atoms below them")
    route, (head, *body) = _route(sections), sections[2]
    end = next((n for n, line in enumerate(body) if _HEADING.fullmatch(line.text)), len(body))
    rows, rest = list(map(_row, body[:end])), body[end:] + [line for part in sections[3:] for line in part]
    if not (atoms := [row for row in rows if row.label.lower() != "tv"]):
        raise head.error("no atoms follow")
    units = " ".join(re.findall(r"\bunits?\s*=?\s*(\([^)]*\)|\w+)", route))
    structure = structure_of(atoms, definitions(rest), 1 if "rad" in units else np.pi / 180)
    structure.title = sections[1][0].text
    structure.set_vectors([row.line.numbers(row.fields, 3) for row in rows if row.label.lower() == "tv"])
    if re.search(r"\b(au|bohrs?)\b", units):
        structure.convert("bohr", "the route")
    structure.set_state(int(state[1]), int(state[2]), f"line {head.number}")
    _read_constraints(structure, route, rest, len(atoms) == len(structure.symbols))
    if any(_LAYER.search(line.text) for line in body[:end]):
        structure.doubts.append("the ONIOM layers are ignored: all atoms are treated alike")
    if re.search(r"(?<![\w=(,])charge\b", route):
        structure.doubts.append("the background charges are ignored")
    if state[3] and any(int(m) != 1 for m in re.findall(r"[+-]?\d+", head.text)[3::2]):
        structure.doubts.append(OWN_SPINS)
    return structure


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
    return " ".join(line.text for section in sections[:1] for line in section).lower()


def _row(line: Line) -> Row:
    if not (match := _ROW.fullmatch(_LAYER.sub(r"\1", line.text))):
        raise line.unexpected("an atom")
    label, values = match[1], re.findall(r"[^\s,/]+", match[3])
    if "bq" not in label.lower():
        label = re.sub(r"(?<=\w)-.*", "", label)  # a force field's type and charge
    coded = len(values) == 4 and bool(re.fullmatch(r"0|-\d+", values[0]))
    fixed = coded and values[0] != "0"
    values = values[1:] if coded else values[:6] if values[6:] == ["0"] else values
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
        elif coordinate or re.fullmatch(r"constants\s*:?|\w+[\s=]+[\d.+-]+\s+[FS]\b.*", line.text, re.I):
            structure.ignore_constraint(line)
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
