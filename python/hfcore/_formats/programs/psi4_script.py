"""The Python around a molecule in Psi4's input, which is followed statement by statement and never run."""

import math
import re

from ..text import Line
from .jobs.psi4 import CALL
from .variables import value_of

TETRAHEDRAL = math.degrees(math.acos(-1 / 3))  # Psi4 predefines it as TDA

_ASSIGNMENT = re.compile(r"(?:(\w+)\.)?([a-z_]\w*)\s*([-+*/]?)=(?!=)(.*)", re.I)
_SETTER = re.compile(r"""(\w+)\.(set_\w+|scale|add_atom)\((?:\s*["'](\w+)["']\s*,)?(.*?)\)?""")
_STATES = {"set_molecular_charge": "charge", "set_multiplicity": "multiplicity"}
_HARMLESS = ("set_name", "set_comment", "set_basis_all_atoms", "set_basis_by_symbol", "set_point_group")


class Script:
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
            if match := _ASSIGNMENT.fullmatch(line.text):
                self._assign(self._own, match[2], match[4], line, not match[3])
        for line in after:
            self._line(line, defined=True)
            self._computed |= bool(CALL.search(line.text))

    def _line(self, line: Line, defined: bool) -> None:
        """A statement in a loop or a branch is not certain."""
        certain = len(line.text) - len(line.text.lstrip()) <= self._indentation
        head = re.match(r"\s*(?:for|while|if|else|elif)\b[^:]*:", line.text)
        if head and " in " in head[0]:
            for variable in re.findall(r"\w+", head[0].partition(" in ")[0])[1:]:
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
            _, variable, operator, text = assignment.groups()
            if operator:
                text = f"{self._name}.{variable} {operator} ({text})"
            self._assign(self._own, variable, text, line, certain)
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
