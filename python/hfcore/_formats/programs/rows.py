"""Rows of atoms as other programs take them: Cartesian or a Z-matrix, with variables and dummies."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.types import Array
from ..structure import Structure, check_count
from ..text import Line, number

_DUMMY = re.compile(r"(xx?|da|du)(_?\d\w*)?|-1", re.I)
_ELEMENT = re.compile(r"(?!bq|gh)([a-z]{1,2})(?:_\w*|\d\w*)?", re.I)
_DEFINITION = re.compile(r"\s*(?:\w+\.)?([a-z_]\w*)\s*[=,\s]\s*([^\s,]+)", re.I)
_STRAIGHT = 1e-6  # the sine of an angle that leaves a dihedral without a plane


@dataclass(frozen=True)
class Row:
    line: Line
    label: str
    fields: Sequence[str]  # x y z, or up to three pairs of an earlier atom and a length or an angle
    fixed: bool | Sequence[bool] = False  # along all axes, or each
    mass: float | None = None


def fields(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def without_remarks(lines: Iterable[Line], mark: str) -> list[Line]:
    return [Line(line.number, line.text.partition(mark)[0].strip()) for line in lines]


def definitions(lines: Iterable[Line]) -> dict[str, float]:
    """Of the form `name = 1.5` or `name 1.5`. The first of a name counts."""
    found: dict[str, float] = {}
    for match in filter(None, (_DEFINITION.match(line.text) for line in lines)):
        if (value := number(match[2])) is not None:
            found.setdefault(match[1].lower(), value)
    return found


@np.errstate(all="ignore")  # places that are not finite are refused with the molecule
def structure_of(
    rows: Sequence[Row], variables: Mapping[str, float], degree: float = np.pi / 180
) -> Structure:
    """In the rows' unit of length. `degree` is their unit of angle, in radians."""
    atoms = [n for n, row in enumerate(rows) if not _DUMMY.fullmatch(row.label)]
    check_count(rows[0].line, len(atoms))
    places: list[Array] = []
    for row in rows:
        if len(row.fields) == 3:
            places.append(np.array([_value(row, field, variables) for field in row.fields]))
        elif len(row.fields) == 2 * min(len(places), 3):
            partners = [_partner(row, field, rows[: len(places)]) for field in row.fields[::2]]
            if len(set(partners)) < len(partners):
                raise row.line.error("this row of the Z-matrix names one atom twice")
            values = [_value(row, field, variables) for field in row.fields[1::2]]
            places.append(
                _placed(row, [places[n] for n in partners], *values[:1], *(degree * a for a in values[1:]))
            )
        else:
            raise row.line.unexpected(f"three coordinates, or row {len(places) + 1} of a Z-matrix")
    real = [rows[n] for n in atoms]
    return Structure(
        [match[1] if (match := _ELEMENT.fullmatch(row.label)) else row.label for row in real],
        np.array(places)[atoms],
        [row.line.number for row in real],
        converted=True,
        fixed=np.array([np.broadcast_to(row.fixed, 3) for row in real]),
        masses={n: row.mass for n, row in enumerate(real) if row.mass},
    )


def _value(row: Row, field: str, variables: Mapping[str, float]) -> float:
    if (value := number(field)) is not None:
        return value
    if (name := field.lstrip("+-").lower()) not in variables:
        raise row.line.error(f"{field[:30]!r} is neither a number nor a variable that has a value")
    return -variables[name] if field.startswith("-") else variables[name]


def _partner(row: Row, field: str, earlier: Sequence[Row]) -> int:
    labels = [other.label.lower() for other in earlier]
    if field.isdecimal() and 1 <= int(field) <= len(earlier):
        return int(field) - 1
    if labels.count(field.lower()) != 1:
        raise row.line.error(f"{field[:30]!r} is not the number or the unique label of an earlier atom")
    return labels.index(field.lower())


def _placed(row: Row, partners: list[Array], bond: float = 0, angle: float = 0, dihedral: float = 0) -> Array:
    """The second atom lies along z from the first, and the third in the xz plane."""
    if len(partners) < 2:
        return partners[0] + [0, 0, bond] if partners else np.zeros(3)
    if not (length := np.linalg.norm(partners[1] - partners[0])):
        raise row.line.error("this row of the Z-matrix rests on two atoms that coincide")
    along = (partners[1] - partners[0]) / length
    aside = partners[2] - partners[1] if len(partners) == 3 else np.eye(3)[np.abs(along).argmin()]
    across = aside - along * (along @ aside)
    if np.linalg.norm(across) > _STRAIGHT * np.linalg.norm(aside):
        across /= np.linalg.norm(across)
    elif abs(np.sin(angle)) > _STRAIGHT:
        raise row.line.error("this dihedral angle rests on three atoms in a line: add a dummy atom")
    turned = np.cos(dihedral) * across - np.sin(dihedral) * np.cross(along, across)
    return np.asarray(partners[0] + bond * (np.cos(angle) * along + np.sin(angle) * turned))
