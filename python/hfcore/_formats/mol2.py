"""Tripos's mol2."""

import re

from .._model.elements import SYMBOLS
from .structure import Structure, cell_of, check_count
from .text import Line, grouped, search

SUFFIXES = ()

_MOLECULE = r"\s*@<TRIPOS>MOLECULE\s*"
_NO_ATOMS = ("du", "lp")  # dummies and lone pairs
_CHARGED_TYPES = {"n.4": 1.0, "c.cat": 1.0, "o.co2": -0.5}


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, _MOLECULE))


def split(lines: list[Line]) -> list[list[Line]]:
    return [part for part in grouped(lines, lambda line: recognises([line])) if recognises(part[:1])]


def parse(lines: list[Line]) -> Structure:
    records = _records(lines)
    listed = records.get("ATOM", [])
    rows = [line for line in listed if "".join(line.text.split()[5:6]).lower().split(".")[0] not in _NO_ATOMS]
    check_count(lines[0], len(rows))
    if (counts := search(lines[2:4], r"\s*(\d+)[\s\d]*")) and int(counts[1][1]) != len(listed):
        raise counts[0].error(f"the atom count is {counts[1][1]}, but {len(listed)} atom(s) follow")
    table = [line.text.split() for line in rows]
    for line, words in zip(rows, table, strict=True):
        if len(words) < 6:
            raise line.unexpected("a number, a name, three coordinates and a type")
    formal = _formal_charges(records.get("UNITY_ATOM_ATTR", []))
    structure = Structure(
        [_element(words[1], words[5]) for words in table],
        [line.numbers(words[2:5], 3) for line, words in zip(rows, table, strict=True)],
        [line.number for line in rows],
        title=lines[1].text.strip(),
        converted=True,
        bare_charges=[formal.get(words[0], 0) for words in table],
    )
    shares = [line.numbers(line.text.split()[8:9], 1)[0] for line in listed if len(line.text.split()) > 8]
    implied = sum(_CHARGED_TYPES.get(words[5].lower(), 0) for words in table)
    if formal:
        structure.state("charge", sum(formal.values()), "the formal charges")
    else:
        structure.set_totals(shares, [])
        structure.bare_charges = None if structure.charge else structure.bare_charges  # its atom is unknown
    if not formal and not any(shares) and implied:
        structure.charge_doubts.append(
            f"the atom types suggest a charge of {implied:g}, but none is stated; give --charge"
        )
    for line in records.get("CRYSIN", [])[:1]:
        values = line.numbers(line.text.split()[:6], 6)
        structure.set_vectors(cell_of(values[:3], values[3:]).tolist())
    return structure


def _records(lines: list[Line]) -> dict[str, list[Line]]:
    records: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if name := re.fullmatch(r"\s*@<TRIPOS>(\w+)\s*", line.text, re.I):
            current = records.setdefault(name[1].upper(), [])
        elif line.text.strip() and not line.text.lstrip().startswith("#"):
            current.append(line)
    return records


def _element(name: str, kind: str) -> str:
    """A type such as C.ar begins with it. A force field's, such as ca or os, would be misread so."""
    if match := re.fullmatch(r"([A-Z][a-z]?)|([A-Z][a-z])\d?[+-]\d?|(\w+)\.\w+", kind):
        return match[1] or match[2] or match[3]
    letters = "".join(re.findall(r"[a-z]+", name, re.I)[:1])
    # Force fields have types such as CA and NA, but nobody names those atoms Ca and Na.
    spelt = letters in SYMBOLS and letters.lower() == kind.lower().rstrip("0123456789+-")
    is_whole = spelt or letters[:2].lower() in ("cl", "br", "si", "se") or letters[:1].upper() not in "HCNOPS"
    return letters[: 1 + is_whole]


def _formal_charges(lines: list[Line]) -> dict[str, int]:
    """As Open Babel writes them: an atom's number and a count, and then that many attributes."""
    charges, atom = {}, ""
    for line in lines:
        first, *others = line.text.split()
        if first.isdecimal():
            atom = first
        elif first.lower() == "charge":
            charges[atom] = round(line.numbers(others, 1)[0])
    return charges
