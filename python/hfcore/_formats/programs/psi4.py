"""Psi4's input: `molecule { ... }`, or the text of `psi4.geometry` in a script, which is never run."""

import math
import re
from dataclasses import dataclass

from ..._model.molecule import MAX_ATOMS
from ..structure import Structure
from ..text import Line, search
from .fragments import fragmented
from .jobs.psi4 import CALL, request_of
from .rows import without_remarks
from .variables import value_of

SUFFIXES = ()

TETRAHEDRAL = math.degrees(math.acos(-1 / 3))  # Psi4 predefines it as TDA

_OPENING = re.compile(
    r"""molecule(?:\s+(\w+))?\s*(?:=\s*)?\{(.*)"""
    r"""|(?:(\w+)\s*=\s*)?(?:[\w.]*\.)?geometry\(\s*[rf]?(?:"{3}|'{3})(.*)""",
    re.I,
)
_FROZEN = {"distance": 2, "bend": 3, "dihedral": 4}  # with the number of atoms in each
_CONSTRAINT = r"(?:\b|__)((?:frozen|fixed|ranged|ext_force)_(?:distance|bend|dihedral|cartesian|oofp))"
_OPTION = re.compile(r"(symmetry|units?)\b.*|no_?(com|reorient)", re.I)
_UNITS = {"bohr": "bohr", "au": "bohr", "a.u.": "bohr", "ang": "angstrom", "angstrom": "angstrom"}
_ASSIGNMENT = re.compile(r"(?:(\w+)\.)?([a-z_]\w*)\s*([-+*/]?)=(?!=)(.*)", re.I)
_SETTER = re.compile(r"""(\w+)\.(set_\w+|scale|add_atom)\((?:\s*["'](\w+)["']\s*,)?(.*?)\)?""")
_STATES = {"set_molecular_charge": "charge", "set_multiplicity": "multiplicity"}
_HARMLESS = ("set_name", "set_comment", "set_basis_all_atoms", "set_basis_by_symbol", "set_point_group")


@dataclass(frozen=True)
class _Place:
    lines: list[Line]  # of the whole file, without remarks but with their indentation
    start: int  # of a molecule
    stop: int  # that of the next


def recognises(lines: list[Line]) -> bool:
    return any(_OPENING.fullmatch(line.text.strip()) for line in lines)


def split(lines: list[Line]) -> list[_Place]:
    lines = [Line(line.number, line.text.partition("#")[0].rstrip()) for line in lines]
    starts = [n for n, line in enumerate(lines) if recognises([line])]
    return [_Place(lines, a, b) for a, b in zip(starts, [*starts[1:], len(lines)], strict=False)]


def parse(place: _Place) -> Structure:
    head = place.lines[place.start]
    opening = _OPENING.fullmatch(head.text.strip())
    assert opening
    name, closing = opening[1] or opening[3] or "", "}" if opening[4] is None else "\"{3}|'{3}"
    following = [
        Line(head.number, opening[2] or opening[4] or ""),
        *place.lines[place.start + 1 : place.stop],
    ]
    end = next((n for n, line in enumerate(following) if re.search(closing, line.text)), len(following))
    body = [Line(line.number, re.split(closing, line.text)[0].strip()) for line in following[: end + 1]]
    for line in body:
        if re.match(r"(?i)pubchem|efp\b", line.text) or re.search(r"[{}%]", line.text):
            raise line.error("this takes atoms or numbers from elsewhere, so write them out")
    named = re.compile(rf"\b{name}\.|molecule\s*=\s*{name}\b")
    after = following[end + 1 :] + [
        line for line in place.lines[place.stop :] if name and named.search(line.text)
    ]
    script = _Script(name, len(head.text) - len(head.text.lstrip()))
    script.run(place.lines[: place.start], body, after)

    structure = fragmented(
        head, [line for line in body if not _OPTION.fullmatch(line.text)], script.variables
    )
    if end == len(following):
        raise head.error("the molecule has no end")
    if unit := search(body, r"units?\b[\s=]*(.*)"):
        if unit[1][1].lower().removesuffix("s") not in _UNITS:
            raise unit[0].unexpected("the units bohr or angstrom")
        structure.convert(_UNITS[unit[1][1].lower().removesuffix("s")], f"line {unit[0].number}")
    for kind, (value, line) in script.states.items():
        structure.origins.pop(kind, None)  # it is meant to overrule
        structure.state(kind, value, f"line {line.number}")
    for line in script.later[:1]:
        structure.doubts.append(
            f"line {line.number}: {line.text[:40]!r} changes the molecule for a later job, which is not read"
        )
    options = without_remarks(place.lines[: place.start] + after, "#")
    structure.request = request_of(after, "\n".join(line.text for line in options).lower())
    _read_constraints(structure, without_remarks(after, "#"))
    return structure


class _Script:
    """What the statements around a molecule do to it, up to its first calculation."""

    def __init__(self, name: str, indentation: int) -> None:
        self._name, self._indentation, self._computed = name, indentation, False
        self._python: dict[str, float | Line] = {}
        self._own: dict[str, float | Line] = {"tda": TETRAHEDRAL}
        self.states: dict[str, tuple[int, Line]] = {}  # the charge and the multiplicity
        self.later: list[Line] = []  # changes after the first calculation

    @property
    def variables(self) -> dict[str, float | Line]:
        return self._python | self._own

    def run(self, before: list[Line], body: list[Line], after: list[Line]) -> None:
        for line in before:
            self._line(line, defined=False)
        for line in body:
            if (match := _ASSIGNMENT.fullmatch(line.text)) and not _OPTION.fullmatch(line.text):
                self._assign(self._own, match[2], match[4], line, not match[3])
        for line in after:
            self._line(line, defined=True)
            self._computed |= bool(CALL.search(line.text))

    def _line(self, line: Line, defined: bool) -> None:
        """A statement in a loop or a branch is not certain."""
        certain = len(line.text) - len(line.text.lstrip()) <= self._indentation
        head = re.match(r"\s*(?:for|while|if|else|elif)\b[^:]*:", line.text)
        for variable in (
            re.findall(r"\w+", head[0].partition(" in ")[0])[1:] if head and " in " in head[0] else ()
        ):
            self._python[variable.lower()] = line
        for text in line.text[head.end() if head else 0 :].split(";"):
            self._statement(Line(line.number, text.strip()), certain and not head, defined)

    def _statement(self, line: Line, certain: bool, defined: bool) -> None:
        assignment, setter = _ASSIGNMENT.fullmatch(line.text), _SETTER.fullmatch(line.text)
        if assignment and not assignment[1] and not self._computed:
            self._assign(self._python, assignment[2], assignment[4], line, certain and not assignment[3])
        match = assignment or setter
        if not (defined and match and match[1] == self._name) or match[2] in _HARMLESS:
            return
        if self._computed:
            self.later.append(line)
        elif assignment:
            text = (
                f"{self._name}.{assignment[2]} {assignment[3]} ({assignment[4]})"
                if assignment[3]
                else assignment[4]
            )
            self._assign(self._own, assignment[2], text, line, certain)
        elif match[2] == "set_variable" and match[3]:
            self._assign(self._own, match[3], match[4], line, certain)
        elif (
            match[2] in _STATES
            and certain
            and (value := value_of(match[4], self._python)) is not None
            and value.is_integer()
        ):
            self.states[_STATES[match[2]]] = int(value), line
        else:
            raise line.error(f"{line.text[:60]!r} may change the molecule, and is not understood")

    def _assign(
        self, scope: dict[str, float | Line], name: str, text: str, line: Line, certain: bool
    ) -> None:
        """In `m.R = R`, the second is Python's."""
        plain = re.search(rf"(?<![\w.]){name}\b", text) and name.lower() in self._python
        value = value_of(text, self._own | self._python if plain else self.variables) if certain else None
        scope[name.lower()] = line if value is None else value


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
