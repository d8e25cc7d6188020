"""Rows of atoms as other programs take them: Cartesian or a Z-matrix, with variables and dummies."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.molecule import MAX_ATOMS
from ..._support.types import Array
from ..structure import Structure, check_count
from ..text import Line, number
from .variables import Variables, value_of

_DUMMY = re.compile(r"(xx?|da|du)(_?\d\w*)?|-1", re.I)
_ELEMENT = re.compile(r"(\d{0,3})(?!bq|gh)([a-z]{1,2})(?:_\w*|\d\w*)?", re.I)  # after any mass number
_STRAIGHT = 1e-6  # the sine of an angle that leaves a dihedral without a plane
_ROUNDED = 1e-3  # by how much the rounded angles of a flat atom may push a cosine past 1
POINT_CHARGES = "point charges are not read from here: leave them out, and give them with --point-charges"


@dataclass(frozen=True)
class Row:
    line: Line
    label: str
    fields: Sequence[str]  # x y z, or up to three pairs of an earlier atom and a length or an angle
    fixed: bool | Sequence[bool] = False  # along all axes, or each
    mass: float | None = None
    name: str = ""  # by which a Z-matrix knows it, if that is not its label


def fields(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def without_remarks(lines: Iterable[Line], mark: str) -> list[Line]:
    """The lines up to that mark, with single spaces between their words."""
    return [line.with_text(" ".join(line.text.partition(mark)[0].split())) for line in lines]


@np.errstate(all="ignore")  # places that are not finite are refused with the molecule
def structure_of(rows: Sequence[Row], variables: Variables, degree: float = np.pi / 180) -> Structure:
    """In the rows' unit of length. `degree` is their unit of angle, in radians."""
    atoms = [n for n, row in enumerate(rows) if not _DUMMY.fullmatch(row.label)]
    check_count(rows[0].line, len(atoms) if len(rows) <= 2 * MAX_ATOMS else len(rows))
    places: list[Array] = []
    for row in rows:
        if len(row.fields) == 3:
            places.append(np.array([_value(row, field, variables) for field in row.fields]))
        else:
            places.append(_from_z_matrix(row, rows[: len(places)], places, variables, degree))
    real = [rows[n] for n in atoms]
    labels = [_ELEMENT.fullmatch(row.label) for row in real]
    masses = [row.mass or (match and number(match[1])) for row, match in zip(real, labels, strict=True)]
    return Structure(
        [match[2] if match else row.label for row, match in zip(real, labels, strict=True)],
        np.array(places)[atoms],
        [row.line.number for row in real],
        converted=True,
        fixed=np.array([np.broadcast_to(row.fixed, 3) for row in real]),
        masses={n: mass for n, mass in enumerate(masses) if mass},
    )


def _value(row: Row, field: str, variables: Variables) -> float:
    if (value := value_of(field, variables)) is not None:
        return value
    if isinstance(statement := variables.get(field.lstrip("+-").lower()), Line):
        raise statement.error(
            f"{statement.text.strip()[:60]!r} gives {field[:30]} no single value that hfcore can compute"
        )
    raise row.line.error(f"{field[:30]!r} is neither a number nor a variable that has a value")


def _from_z_matrix(
    row: Row, earlier: Sequence[Row], places: list[Array], variables: Variables, degree: float
) -> Array:
    """A last field of ±1 makes the third value a second bond angle, and says on which side the atom lies."""
    given, side = (row.fields[:6], number(row.fields[6])) if len(row.fields) == 7 else (row.fields, 0)
    if len(given) != 2 * min(len(places), 3) or side not in (0, 1, -1):
        raise row.line.unexpected(f"three coordinates, or row {len(places) + 1} of a Z-matrix")
    partners = [_partner(row, field, earlier) for field in given[::2]]
    if len(set(partners)) < len(partners):
        raise row.line.error("this row of the Z-matrix names one atom twice")
    values = [_value(row, field, variables) * (degree if n else 1) for n, field in enumerate(given[1::2])]
    if side:
        first, second = (places[n] - places[partners[0]] for n in partners[1:])
        between = np.arccos(first @ second / np.linalg.norm(first) / np.linalg.norm(second))
        cosine = (
            (np.cos(values[2]) - np.cos(values[1]) * np.cos(between)) / np.sin(values[1]) / np.sin(between)
        )
        if not abs(cosine) < 1 + _ROUNDED:
            raise row.line.error("no place has these two bond angles")
        values[2] = -side * np.arccos(np.clip(cosine, -1, 1))
    return _placed(row, [places[n] for n in partners], *values)


def _partner(row: Row, field: str, earlier: Sequence[Row]) -> int:
    labels = [(other.name or other.label).lower() for other in earlier]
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
