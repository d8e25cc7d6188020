"""A list of atoms in fragments, as Q-Chem and Psi4 write it: apart by `--`, each with its charge and spin."""

import re

from ..structure import Structure
from ..text import Line, number, parts
from .rows import Row, fields, structure_of
from .variables import Variables

OWN_SPINS = "the fragments' own spins are ignored: only the total is used"
_STATE = re.compile(r"([+-]?\d+)[\s,]+([+-]?\d+)")


def fragmented(head: Line, lines: list[Line], variables: Variables) -> Structure:
    """A charge and spin with no atoms of their own are the whole molecule's. Else the fragments' add up."""
    rows, states, whole = list[Row](), list[tuple[Line, int, int]](), None
    for line in lines:
        if "=" in line.text and not re.match(r"[a-z_]\w*\s*=", line.text, re.I):
            raise line.unexpected("an atom, or a variable's definition")
    for fragment in parts([line for line in lines if line.text and "=" not in line.text], "--"):
        stated = [(line, int(m[1]), int(m[2])) for line in fragment if (m := _STATE.fullmatch(line.text))]
        atoms = [_row(line) for line in fragment if not _STATE.fullmatch(line.text)]
        if stated and not rows and (not atoms or len(stated) > 1):
            whole = stated.pop(0)
        rows, states = rows + atoms, states + stated
    if not rows:
        raise head.error("no atoms follow")
    structure = structure_of(rows, variables)
    open_shells = [abs(multiplicity) - 1 for _, _, multiplicity in states if abs(multiplicity) != 1]
    if whole:
        structure.set_state(whole[1], whole[2], f"line {whole[0].number}")
    elif states:
        origin = f"line {states[0][0].number}" if len(states) == 1 else "the sum over the fragments"
        structure.set_state(sum(charge for _, charge, _ in states), 1 + sum(open_shells), origin)
    if sum(open_shells) + 1 != (structure.multiplicity or 1) and open_shells:
        structure.doubts.append(OWN_SPINS)
    return structure


def _row(line: Line) -> Row:
    label, *values = fields(line.text) or [""]
    isotope = re.fullmatch(r"(\w+)@([\d.]+)", label)
    return Row(line, isotope[1], values, mass=number(isotope[2])) if isotope else Row(line, label, values)
