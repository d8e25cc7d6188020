"""Files of point charges: plain columns, ORCA's, the blocks of Q-Chem and Turbomole, and PQR."""

import re
import warnings

import numpy as np

from .._model.elements import ANGSTROM
from .._support.errors import InputError
from .._support.paths import PathLike, as_path
from .._support.types import Array
from .text import Line, number, read_lines

_ORDER = "xyzq"
_BLOCKS = {"$external_charges": ANGSTROM, "$point_charges": 1.0}  # Q-Chem's and Turbomole's, with their units
_UNITS = {"angstrom": ANGSTROM, "å": ANGSTROM, "bohr": 1.0}
# The coordinates of a PQR file may run together. Its charge and radius follow.
_PQR = re.compile(
    r"(?:ATOM|HETATM).*?" + r"(-?\d+\.\d+)(?:\s+|(?=-))" * 4 + r"\d+\.\d+(?:\s+[A-Za-z]\S*)?\s*"
)


def read_point_charges(file: PathLike) -> Array:
    """Rows of x, y, z in bohr and the charge."""
    path = as_path(file)
    try:
        lines = read_lines(path)
        if lines is None:
            raise InputError("this is not a text file")
        atoms = [line for line in lines if line.text.startswith(("ATOM", "HETATM"))]
        rows, unit = (list(map(_pqr_row, atoms)), ANGSTROM) if atoms else _table(lines, str(path))
        if not rows:
            raise InputError("there is no point charge")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return np.asarray(np.multiply(rows, [unit, unit, unit, 1]))


def _pqr_row(line: Line) -> list[float]:
    match = _PQR.fullmatch(line.text)
    # In the charge's place a PDB file has an occupancy, with two decimals against the coordinates' three.
    if not match or _decimals(match[4]) == 2 < _decimals(match[3]):
        raise line.unexpected("a PQR record, with a charge and a radius")
    return list(map(float, match.groups()))


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])


def _table(lines: list[Line], name: str) -> tuple[list[list[float]], float]:
    """A line such as "# q x y z (bohr)" before the rows says what they hold."""
    rows: list[list[float]] = []
    order, unit, count = None, ANGSTROM, None
    for line in lines:
        fields = _fields(re.split("[#!]", line.text)[0])
        if len(fields) == 5 and number(fields[0]) is None and number(fields[1]) is not None:
            fields = fields[1:]  # a label
        if len(fields) == 1 and fields[0].isdecimal() and not rows and count is None:
            count = fields[0]
        elif sum(number(field) is not None for field in fields) > len(fields) / 2:
            rows.append(line.numbers(fields, 4))
        elif rows and fields and fields != ["$end"]:
            raise line.unexpected("4 number(s)")
        elif not rows:
            words = re.findall(r"[$\w]+", line.text.lower())
            columns = "".join(
                word for word in (w.replace("charge", "q") for w in words) if word in tuple(_ORDER)
            )
            if words and words[0] in _BLOCKS:
                order, unit = _ORDER, _BLOCKS[words[0]]
            order = columns if sorted(columns) == sorted(_ORDER) else order
            unit = next(
                (size for word in words for own, size in _UNITS.items() if word.rstrip("s") == own), unit
            )
    if count is not None and count.lstrip("0") != str(len(rows)):
        raise InputError(f"it announces {count[:20]} point charges, and has {len(rows)}")
    if order is None and rows:
        order = _ORDER if count is None else "qxyz"  # ORCA's files begin with their count
        if count is None:
            warnings.warn(
                f"{name}: the columns are taken as x y z q; a first line 'x y z q' says so", stacklevel=2
            )
    return [[row[str(order).index(column)] for column in _ORDER] for row in rows], unit


def _fields(text: str) -> list[str]:
    """Commas separate the fields, unless they are decimal commas between other separators."""
    fields = re.sub(r",\s|;", " ", text).split()
    return fields[0].split(",") if len(fields) == 1 else fields
