"""XYZ files: plain or extended, of one frame or many, with or without the two header lines."""

import re
from itertools import pairwise

import numpy as np

from .._model.elements import SYMBOLS
from .._support.errors import InputError
from .comment import keys_of, read_comment
from .structure import Structure, check_count
from .text import Line, number, read_lines

SUFFIXES = (".xyz", ".extxyz", ".exyz")

_COUNT = re.compile(r"""(\d{1,9})["']?(\s+atoms?)?[\s,;]*([#!].*)?""", re.I)
# C, C12, C_12, C(12), H1a or 13C; or an atomic number. Ghost atoms, such as H-Bq or H:, do not match.
_LABEL = re.compile(r"\d*([a-z]{1,2})(?:[-_]?\d+[a-z'*]*|\(\d+\w*\))?|(\d{1,3})(?:\.0*)?", re.ASCII | re.I)
_PROPERTIES = re.compile(r"([^:]+:[RISL]:\d{1,4}(:|$))+", re.I)

_Columns = dict[str, slice]
_PLAIN: _Columns = {"species": slice(0, 1), "pos": slice(1, 4)}


def recognises(lines: list[Line]) -> bool:
    start = _content(lines[:50])
    return bool(start) and (
        _is_atom(start[0]) or (_count(start[0]) is not None and any(map(_is_atom, start[1:3])))
    )


def split(lines: list[Line]) -> list[list[Line]]:
    """A frame begins at each line that holds only a count, unless that line is a frame's comment."""
    starts = [next((n for n, line in enumerate(lines) if _content([line])), len(lines))]
    for n in range(starts[0] + 1, len(lines)):
        is_comment = n == starts[-1] + 1 and _count(lines[n - 1]) is not None
        if _count(lines[n]) is not None and not is_comment:
            starts.append(n)
    if starts[0] == len(lines):
        return []
    if len(starts) > 1 and _count(lines[starts[0]]) is None:
        raise lines[starts[0]].unexpected(f"nothing before the atom count on line {lines[starts[1]].number}")
    return [lines[a:b] for a, b in pairwise([*starts, len(lines)])]


def parse(lines: list[Line]) -> Structure:
    head, count = lines[0], _count(lines[0])
    if count is None:
        if len(_fields(head)) < 4:
            raise head.unexpected("the number of atoms, or an element and three coordinates")
        rows = _content(lines)
        check_count(head, len(rows))
        return _atoms(rows, _PLAIN)
    check_count(head, count)

    comment, body = _comment_and_body(lines, count)
    keys = keys_of(comment)
    columns = _columns(comment, keys["properties"]) if ":" in keys.get("properties", "") else _PLAIN
    structure = _atoms(body[:count], columns)
    # Other lines may follow the atoms, as QM9's frequencies and SMILES do.
    surplus = [line for line in body[count:] if _is_atom(line, columns)]
    if len(body) < count or surplus:
        found = len(body[:count]) + len(surplus)
        raise head.error(f"the atom count is {count}, but {found} atom(s) follow")
    read_comment(structure, comment, keys)
    if _is_atom(comment) and _element(comment).capitalize() in SYMBOLS:
        structure.doubts.append(
            f"line {comment.number}: this looks like an atom, but the atom count makes it the comment"
        )
    return structure


def included(naming: Line, name: str) -> Structure:
    """The one molecule of the file that a line of another file names."""
    path = naming.folder / name
    try:
        frames = split(read_lines(path) or [])
        if len(frames) != 1:
            raise InputError(f"it holds {len(frames)}")
        structure = parse(frames[0])
    except OSError as error:
        raise naming.error(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise naming.error(f"{path} must be an XYZ file of one molecule ({error})") from None
    structure.lines = ()
    return structure


def _comment_and_body(lines: list[Line], count: int) -> tuple[Line, list[Line]]:
    """The comment is the second line, unless the count shows that it was left out or pushed down."""
    second = lines[1] if len(lines) > 1 else Line(lines[0].number + 1, "")
    body = _content(lines[2:])
    atoms = sum(map(_is_atom, body))
    if _is_atom(second) and atoms == count - 1 and (len(body) == atoms or _element(second).isalpha()):
        return Line(second.number, ""), [second, *body]
    if not second.text.strip() and atoms == count and not _is_atom(body[0]):
        return body[0], body[1:]
    return second, body


def _atoms(rows: list[Line], columns: _Columns) -> Structure:
    def numbers(row: Line, name: str) -> list[float]:
        fields, wanted = _fields(row, columns)[columns[name]], columns[name].stop - columns[name].start
        if len(fields) < wanted:
            raise row.unexpected("an element and three coordinates" if name == "pos" else f"{name} too")
        values = [number(field) for field in fields]
        if None in values:
            raise row.error(f"{fields[values.index(None)][:30]!r} is not a number")
        return [value for value in values if value is not None]

    positions = [numbers(row, "pos") for row in rows]
    structure = Structure([_element(row, columns) for row in rows], positions, [row.number for row in rows])
    if columns is _PLAIN:
        _refuse_shifted_columns(rows)
    charges, moments = (
        [numbers(row, name) for name in [n for n in names if n in columns][:1] for row in rows]
        for names in (("initial_charges", "charges", "charge"), ("initial_magmoms", "magmoms"))
    )
    structure.set_totals(charges, moments)
    if "initial_magmoms" not in columns:  # computed ones are no start that anyone chose
        structure.moments = None
    if "masses" in columns:
        structure.masses = {n: numbers(row, "masses")[0] for n, row in enumerate(rows)}
    for n, row in enumerate(rows):
        if isotope := re.match(r"(\d{1,3})[a-z]", "".join(_fields(row, columns)[columns["species"]]), re.I):
            structure.masses[n] = int(isotope[1])
    if "move_mask" in columns:
        flags = (_fields(row, columns)[columns["move_mask"]] for row in rows)
        structure.fixed = np.array(
            [np.resize([f.lower() in ("f", "false", "0") for f in own], 3) for own in flags]
        )
    return structure


def _refuse_shifted_columns(rows: list[Line]) -> None:
    """Extra columns are taken to follow the coordinates. Stop where one seems to precede them."""
    table = [_fields(row) for row in rows]
    if not table or any(len(fields) < 5 or number(fields[4]) is None for fields in table):
        return
    numbers = {symbol: n for n, symbol in enumerate(SYMBOLS, 1)}
    if len(rows) > 1 and all(fields[0] == str(n) for n, fields in enumerate(table, 1)):
        suspect = "the first may number the atoms"
    elif all(number(_fields(row)[1]) == numbers.get(_element(row).capitalize()) for row in rows):
        suspect = "the second may be the nuclear charge"
    elif all("," in row.text and "." not in row.text and "," not in "".join(_fields(row)) for row in rows):
        suspect = "commas may be both separators and decimal marks"
    else:
        return
    raise rows[0].error(f"the columns are ambiguous, since {suspect}; keep only the element and x, y, z")


def _columns(comment: Line, properties: str) -> _Columns:
    """From extended XYZ's list of name:type:width."""
    if not _PROPERTIES.fullmatch(properties):
        raise comment.error(f"Properties must be a list of name:type:width, not {properties[:60]!r}")
    parts, columns, first = properties.lower().split(":"), {}, 0
    for name, width in zip(parts[::3], map(int, parts[2::3]), strict=False):
        columns[name] = slice(first, first + width)
        first += width
    species, position = columns.get("species", columns.get("z")), columns.get("pos", columns.get("positions"))
    if species is None or position is None or position.stop - position.start != 3:
        raise comment.error("Properties must list species:S:1 and pos:R:3")
    return columns | {"species": species, "pos": position}


def _content(lines: list[Line]) -> list[Line]:
    """Without blank lines, a spreadsheet's empty rows, remarks and Markdown's fences."""
    return [line for line in lines if re.match(r"""[\s,;"]*[^\s,;"#!`]""", line.text)]


def _count(line: Line) -> int | None:
    match = _COUNT.fullmatch(line.text.strip().lstrip("\"'"))
    return int(match[1]) if match else None


def _fields(line: Line, columns: _Columns = _PLAIN) -> list[str]:
    """Commas separate the fields if one follows the first field; if not, they are decimal marks."""
    text = re.sub(r"\s[#!].*", "", line.text) if columns is _PLAIN else line.text
    if re.match(r"\s*[^\s,;]+\s*,", text):
        fields = re.split(r"\s*,\s*|\s+", text.strip())
    else:
        fields = re.split(r"\s*;\s*|,?\s+", text.strip().rstrip(","))
    fields = [field.strip('"') for field in fields]
    is_numbered = len(fields) > 4 and fields[0].isdecimal() and fields[1].capitalize() in SYMBOLS
    return fields[1:] if is_numbered and columns is _PLAIN else fields


def _element(line: Line, columns: _Columns = _PLAIN) -> str:
    label = "".join(_fields(line, columns)[columns["species"]])
    match = _LABEL.fullmatch(label)
    return match[1] or match[2] if match else label


def _is_atom(line: Line, columns: _Columns = _PLAIN) -> bool:
    fields = _fields(line, columns)
    coordinates = [field for field in fields[columns["pos"]] if number(field) is not None]
    return len(coordinates) == 3 and bool(_LABEL.fullmatch("".join(fields[columns["species"]])))
