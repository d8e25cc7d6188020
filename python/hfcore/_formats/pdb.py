"""The Protein Data Bank's format.

ASE's reader drops formal charges and keeps every alternate location, and RDKit's guesses bonds first.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._model.elements import HEAVIEST, SYMBOLS
from .._model.molecule import MAX_ATOMS, distances
from .structure import Structure, cell_of, check_count
from .text import Line, number, parts, search

SUFFIXES = ()

_ATOM = r"(ATOM\s|HETATM).{20,}\d\.\d.*"
_ORGANIC = "HCNOPS"  # a name that begins with one of these may go on with a position, as CA and HE do
_NEVER_POSITIONS = ("Cl", "Se", "Si")
_ORGANIC_BOND = 1.7  # ångström: such an atom has a neighbour within it, and a metal has none
_MOST_ALTERNATES = 4  # of each atom, on average: a longer list is past the limit of atoms


@dataclass(frozen=True)
class _Atom:
    line: Line
    position: list[float]
    occupancy: float
    element: str
    charge: int

    @property
    def residue(self) -> str:
        return self.line.text[21:27]

    @property
    def location(self) -> str:
        return self.line.text[16].strip()


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, _ATOM))


def split(lines: list[Line]) -> list[list[Line]]:
    """A cell holds for the models after it."""
    models, cell = [], list[Line]()
    for model in parts(lines, r"END(MDL)?\s*"):
        cell = [line for line in model if line.text.startswith("CRYST1")] or cell
        models += [cell + model] if search(model, _ATOM) else []
    return models


def parse(lines: list[Line]) -> Structure:
    rows = [line for line in lines if re.match(r"ATOM\s|HETATM", line.text, re.I)]
    if len(rows) > _MOST_ALTERNATES * MAX_ATOMS:
        check_count(rows[0], len(rows))
    listed = list(map(_atom, rows))
    atoms = _likeliest(listed)
    check_count(rows[0], len(atoms))
    positions = np.array([atom.position for atom in atoms])
    nearest = (distances(positions) + np.diag(np.full(len(atoms), np.inf))).min(axis=1)
    structure = Structure(
        [atom.element or _element(atom.line.text, apart) for atom, apart in zip(atoms, nearest, strict=True)],
        positions,
        [atom.line.number for atom in atoms],
        converted=True,
        bare_charges=[atom.charge for atom in atoms],
    )
    if any(atom.charge for atom in atoms):
        structure.state("charge", sum(atom.charge for atom in atoms), "the formal charges")
    if len(atoms) < len(listed):
        structure.doubts.append(
            f"{len(listed) - len(atoms)} atom(s) at alternate locations are left out: "
            "each residue keeps the location with the highest occupancy"
        )
    if lines[0].text.startswith("CRYST1"):
        _read_cell(structure, lines[0])
    return structure


def _atom(line: Line) -> _Atom:
    """Its columns, unless an editor has shifted the numbers."""
    text = line.text
    columns, rest = [text[n : n + 8].strip() for n in (30, 38, 46)], text[54:]
    if not all(re.fullmatch(r"-?\d*\.\d{3}", field) for field in columns):
        if not (found := re.search(r"(-?\d+\.\d+)\s*(-?\d+\.\d+)\s*(-?\d+\.\d+)(.*)", text[17:])):
            raise line.unexpected("three coordinates")
        *columns, rest = found.groups()
    occupancy = number("".join(rest.split()[:1]))
    tail = text[76:80]  # the element and the charge
    if not tail.strip() and len(text.rstrip()) < 72:
        tail = re.sub(r"^(\s*-?\d+\.\d+)*", "", rest)
    end = re.fullmatch(r"\s*([a-z]{0,2})\s*(?:(\d?)([+-])|([+-])(\d))?[\s0]*", tail, re.I)
    sign = end and (end[3] or end[4])
    charge = int(sign + (end[2] or end[5] or "1")) if end and sign else 0
    return _Atom(
        line, line.numbers(columns, 3), 1.0 if occupancy is None else occupancy, end[1] if end else "", charge
    )


def _likeliest(atoms: list[_Atom]) -> list[_Atom]:
    shares: dict[str, Counter[str]] = {}
    for atom in atoms:
        if atom.location:
            own = shares.setdefault(atom.residue, Counter())
            own[atom.location] = max(own[atom.location], round(100 * atom.occupancy))
    return [a for a in atoms if not a.location or a.location == shares[a.residue].most_common(1)[0][0]]


def _element(text: str, nearest: float) -> str:
    """From the atom's name. Programs do not keep to the rule that its alignment tells CA from Ca."""
    letters = "".join(re.findall(r"[a-z]+", text[12:16], re.I)[:1]).capitalize()
    if letters[:2] not in SYMBOLS[:HEAVIEST] or len(letters) < 2:
        return letters[:1] or text[12:16].strip()
    is_ion = nearest > _ORGANIC_BOND and (
        text.startswith("HETATM") or text[17:21].strip().capitalize() == letters
    )
    return (
        letters[:2] if letters[0] not in _ORGANIC or letters[:2] in _NEVER_POSITIONS or is_ion else letters[0]
    )


def _read_cell(structure: Structure, line: Line) -> None:
    values = line.numbers(re.findall(r"\d+\.\d*", line.text[6:54]), 6)
    if max(values[:3]) > 1:  # edges of 1 stand for no crystal
        structure.set_vectors(cell_of(values[:3], values[3:]).tolist())
        if (group := line.text[55:66].strip()).replace(" ", "") not in ("", "P1"):
            structure.doubts.append(f"line {line.number}: the space group {group} generates no atoms here")
