"""Bond lengths, angles and dihedral angles: as users write them, and as functions of the geometry."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._support.errors import InputError
from .._support.types import Array
from .elements import ANGSTROM

KINDS = {2: "bond", 3: "angle", 4: "dihedral"}  # by the number of atoms
STRAIGHT = 1.0  # degrees: an angle this close to 0 or 180 has no direction in which it opens
# In ångström or degrees.
RANGES = {"bond": (0.2, 100.0), "angle": (STRAIGHT, 180 - STRAIGHT), "dihedral": (-720.0, 720.0)}
DIFFERENCE = 1e-5  # bohr: central differences then give a gradient to 1e-10

_TEXT = re.compile(r"\s*([a-z]+)((?:[\s,]+\d{1,9})*)\s*(?:=(.*))?", re.I | re.S | re.A)


@dataclass(frozen=True)
class Internal:
    """An internal coordinate, and the value at which it is to be held: by default the one that it has.

    Values are in ångström or degrees.
    """

    atoms: tuple[int, ...]  # from 0
    value: float | None = None

    @classmethod
    def parsed(cls, text: object) -> Internal:
        """From text such as "dihedral 1 2 3 4 = 60", whose atoms count from 1."""
        match = _TEXT.fullmatch(text) if isinstance(text, str) else None
        atoms = tuple(int(n) - 1 for n in re.findall(r"\d+", match[2])) if match else ()
        if not match or KINDS.get(len(atoms)) != match[1].lower():
            raise InputError(
                f"{str(text)[:60]!r} is no coordinate: write 'bond 1 2', 'angle 1 2 3' or 'dihedral 1 2 3 4'"
            )
        try:
            value = None if match[3] is None else float(match[3])
        except ValueError:
            raise InputError(f"the value of the {cls(atoms)} must be a number of {cls(atoms).unit}") from None
        return cls(atoms, value)

    def __str__(self) -> str:
        return " ".join([self.kind, *(str(atom + 1) for atom in self.atoms)])

    @property
    def kind(self) -> str:
        return KINDS[len(self.atoms)]

    @property
    def unit(self) -> str:
        return "angstrom" if self.kind == "bond" else "degrees"

    def is_same(self, other: Internal) -> bool:
        return self.atoms in (other.atoms, other.atoms[::-1])

    def checked(self, positions: Array) -> Internal:
        """A copy that has a value. Raises InputError if the coordinate cannot be held in this geometry."""
        for atom in self.atoms:
            if not 0 <= atom < len(positions):
                raise InputError(f"{self}: there is no atom {atom + 1}; they run from 1 to {len(positions)}")
        if len(set(self.atoms)) < len(self.atoms):
            raise InputError(f"{self} names one atom twice")
        if self.kind == "dihedral" and any(abs(a.of(positions) - 90) > 90 - STRAIGHT for a in self.angles):
            raise InputError(f"{self} is not defined: three of its atoms are in a line")
        value, (low, high) = self.of(positions) if self.value is None else self.value, RANGES[self.kind]
        if not low <= value <= high:
            raise InputError(f"{self} can be held from {low:g} to {high:g} {self.unit}, not at {value:g}")
        return replace(self, value=value)

    @property
    def angles(self) -> list[Internal]:
        """The angles between its consecutive atoms."""
        return [Internal(self.atoms[n : n + 3]) for n in range(len(self.atoms) - 2)]

    def of(self, positions: Array) -> float:
        """Its value for positions in bohr. A dihedral angle has IUPAC's sign."""
        a, *others = np.diff(positions[list(self.atoms)], axis=0)
        if not others:
            return float(np.linalg.norm(a)) / ANGSTROM
        if len(others) == 1:
            return math.degrees(math.atan2(np.linalg.norm(np.cross(a, others[0])), -a @ others[0]))
        b, c = others
        sine, cosine = np.linalg.norm(b) * a @ np.cross(b, c), np.cross(a, b) @ np.cross(b, c)
        return math.degrees(math.atan2(sine, cosine))

    def excess(self, positions: Array) -> float:
        """By how much it exceeds its value, the short way round."""
        assert self.value is not None
        excess = self.of(positions) - self.value
        return (excess + 180) % 360 - 180 if self.kind == "dihedral" else excess

    def gradient(self, positions: Array) -> Array:
        here, gradient = replace(self, value=self.of(positions)), np.zeros_like(positions)
        for atom in self.atoms:
            for axis in range(3):
                move = np.zeros_like(positions)
                move[atom, axis] = DIFFERENCE
                gradient[atom, axis] = here.excess(positions + move) - here.excess(positions - move)
        return gradient / (2 * DIFFERENCE)


def free_part(vectors: Array, positions: Array, free: np.ndarray, held: Sequence[Internal]) -> Array:
    """What is left of a force or a move, without the parts that fixed atoms and `held` coordinates take."""
    if not held:
        return np.asarray(vectors * free)
    normals = np.array([(own.gradient(positions) * free).ravel() for own in held]).T
    normals /= np.linalg.norm(normals, axis=0) + 1e-300
    along = normals @ np.linalg.lstsq(normals, vectors.ravel(), rcond=1e-6)[0]
    return np.asarray(vectors * free - along.reshape(vectors.shape))
