"""NWChem's input as a sequence of directives, of which some hold statements up to an `end`."""

import re
from dataclasses import dataclass, field

from ..text import Line
from .rows import without_remarks

_SIMPLE = r"(re)?start|title|echo|memory|charge|(un)?set|task|(no|ecce_)?print|(scratch|permanent)_dir|end"
# Those that open a block within another.
_NESTED = (
    r"zmatrix|zmat|zmt|system|zcoord|simulation_cell|car-parrinello|steepest_descent|wannier|pseudopotentials"
)
_NESTED_IN = {"nwpw": "dplot|brillouin_zone", "rt_tddft": "field|visualization|load"}


@dataclass
class Directive:
    head: Line
    body: list[Line] = field(default_factory=list)
    ended: bool = True

    @property
    def name(self) -> str:
        return self.head.text.split()[0].lower()

    @property
    def words(self) -> list[str]:
        """Those after its name. Quotes make one word."""
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', self.head.text.lower())][1:]


def statements(lines: list[Line]) -> list[Line]:
    """A semicolon ends one, and a backslash at the end of a line continues it."""
    found: list[Line] = []
    pending: list[Line] = []
    for line in without_remarks(lines, "#"):
        pending.append(line)
        if not line.text.endswith("\\"):
            text = " ".join(own.text.rstrip("\\") for own in pending)
            pieces = re.findall(r'(?:"[^"]*"|[^;])+', text)
            found += [pending[0].with_text(piece.strip()) for piece in pieces if piece.strip()]
            pending = []
    return found


def directives(lines: list[Line]) -> list[Directive]:
    """Any unknown one is taken for a block. A task or a geometry ends a block that has no end."""
    found: list[Directive] = []
    depth = 0
    for line in statements(lines):
        word = line.text.split()[0].lower()
        if depth and (found[-1].name == "python" or word not in ("task", "geometry")):
            nested = re.fullmatch(f"{_NESTED}|{_NESTED_IN.get(found[-1].name, '')}", word)
            if nested:
                depth += 1
            elif word in ("end", "zend"):
                depth -= 1
            if depth:
                found[-1].body.append(line)
            found[-1].ended = not depth
        elif word in ("eof", "stop"):
            break
        else:
            depth = 0 if re.fullmatch(_SIMPLE, word) else 1
            found.append(Directive(line, ended=not depth))
    return found
