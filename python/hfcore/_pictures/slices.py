"""Where to cut through a function."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .._model.molecule import MAX_EXTENT, Molecule
from .._scf.function import Function
from .._support.errors import InputError
from .._support.types import Array

DEFAULT_MARGIN = 4.0  # bohr: most of a valence orbital
MIN_MARGIN = 0.01  # bohr: inside krypton's 1s shell
TRIAL_POINTS = 40  # along each side of a plane that is being judged
AS_GOOD = 0.95  # the first plane to show this share of the most is taken, which favours the input's axes
COLLINEAR = 1e-3  # the sine of an angle that is straight, but for a file's rounding

_NAMED = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}


@dataclass(frozen=True)
class Slice:
    """A rectangle in space. The point (u, v, height) is at u axes[0] + v axes[1] + height axes[2]."""

    axes: Array
    height: float
    corners: Array  # (u, v) at the lower left and at the upper right

    @classmethod
    def around(
        cls, molecule: Molecule, directions: Array, point: Array, offset: float, margin: float
    ) -> Slice:
        # Directions and the normal point along the input's axes rather than against them.
        axes = np.array([*directions, np.cross(*directions)])
        axes *= np.sign(axes[range(3), np.abs(axes).argmax(axis=1)])[:, None]
        nuclei = molecule.coordinates @ axes[:2].T
        corners = np.array([nuclei.min(axis=0) - margin, nuclei.max(axis=0) + margin])
        return cls(axes, float(point @ axes[2] + offset), corners)

    def lines(self, count: int) -> Array:
        """Evenly spaced values of u and of v, as two rows."""
        return np.linspace(self.corners[0], self.corners[1], count, axis=1)

    def points(self, u: Array, v: Array) -> Array:
        """The points in space, with shape (len(v), len(u), 3), as pictures are laid out."""
        return np.asarray(np.stack(np.broadcast_arrays(u, v[:, None], self.height), axis=-1) @ self.axes)


def choose_slice(
    function: Function, molecule: Molecule, is_density: bool, plane: str | None, offset: float, margin: float
) -> Slice:
    """`plane` is "xy", "xz", "yz", "mesh" for a plane of the function's mesh, None for any of those, or
    three atoms as "1,2,3".

    Unless atoms fix it, the plane passes through the nucleus where it shows most. An orbital's nodal plane,
    which is often the molecule's own, would show nothing.
    """
    if not MIN_MARGIN <= margin <= MAX_EXTENT:
        raise InputError(f"the margin must be from {MIN_MARGIN:g} to {MAX_EXTENT:g} bohr, not {margin:g}")
    if not abs(offset) <= MAX_EXTENT:
        raise InputError(f"the offset must be within {MAX_EXTENT:g} bohr, not {offset:g}")
    own = [function.axes[list(pair)] for pair in _NAMED.values()]
    if plane is None:
        orientations = [np.eye(3)[list(pair)] for pair in _NAMED.values()] + own
    elif plane.lower() == "mesh":
        orientations = own
    elif plane.lower() in _NAMED:
        orientations = [np.eye(3)[list(_NAMED[plane.lower()])]]
    else:
        return Slice.around(molecule, *_through_atoms(molecule, plane), offset, margin)

    def shown(candidate: tuple[Array, Array]) -> float:
        view = Slice.around(molecule, *candidate, 0, DEFAULT_MARGIN)
        values = np.abs(function(view.points(*view.lines(TRIAL_POINTS))))
        # The root of a density is like an orbital. The cap keeps a lucky sample of a core from deciding.
        amplitudes = np.minimum(np.sqrt(values) if is_density else values, 1)
        return float(amplitudes.mean() * np.diff(view.corners, axis=0).prod())

    candidates = [(directions, nucleus) for directions in orientations for nucleus in molecule.coordinates]
    scores = np.array([shown(candidate) for candidate in candidates])
    return Slice.around(molecule, *candidates[np.argmax(scores >= AS_GOOD * scores.max())], offset, margin)


def _through_atoms(molecule: Molecule, plane: str) -> tuple[Array, Array]:
    count = len(molecule.numbers)
    match = re.fullmatch(r"(\d{1,9}), *(\d{1,9}), *(\d{1,9})", plane)
    atoms = [int(atom) - 1 for atom in match.groups()] if match else []
    if len(set(atoms) & set(range(count))) < 3:
        raise InputError(
            f"the plane must be xy, xz, yz, mesh, or three atoms from 1 to {count} as 1,2,3; not {plane!r}"
        )
    a, b, c = molecule.coordinates[atoms]
    directions, triangle = np.linalg.qr(np.transpose([c - a, b - a]))
    if abs(triangle[1, 1]) < COLLINEAR * np.linalg.norm(b - a):
        raise InputError(f"atoms {plane} lie on a line, so they fix no plane")
    return directions.T, a
