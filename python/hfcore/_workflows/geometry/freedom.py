"""How a molecule may move in a search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._engines.common.box import Box
from ..._formats.geometry_out import ase_atoms
from ..._model.elements import ANGSTROM
from ..._model.internals import Internal, free_part
from ..._model.molecule import Molecule
from ..._model.settings import Settings
from ..._model.springs import bonds
from ..._results.geometries import Geometry
from ..._support.errors import InputError
from ..._support.types import Array

HELD = {"bond": 1e-4, "angle": 1e-2, "dihedral": 1e-2}  # in ångström or degrees: so close, a value is met
SETTING_STEP = 0.1  # bohr: the longest move while the constraints are first met
SETTING_STEPS = 300


@dataclass(frozen=True)
class Freedom:
    """The constraints of a search. `free` is false for each Cartesian coordinate that is fixed."""

    free: np.ndarray
    held: tuple[Internal, ...] = ()
    cell: Array | None = None  # if the run is periodic
    turns: bool = False  # whether a field or point charges make the orientation matter
    shifts: bool = False  # whether point charges make the position matter too

    @classmethod
    def of(cls, molecule: Molecule, settings: Settings, given: Sequence[Internal] = ()) -> Freedom:
        """It adds the constraints of the molecule's source. Raises InputError for one that cannot be held."""
        for n, own in enumerate(given):
            if any(map(own.is_same, given[:n])):
                raise InputError(f"{own} is fixed twice")
        inherited = [own for own in molecule._held if not any(map(own.is_same, given))]
        turns, engine, cell = bool(np.any(settings.field)), settings.engine, None
        shifts = settings.point_charges is not None
        if turns and molecule.charge:
            raise InputError("an ion in a field has no geometry without forces")
        if engine and engine.periodic:
            cell = Box.of(molecule, engine.box, periodic=True).cell if engine.box else molecule.cell
        free = np.ones(molecule.coordinates.shape, bool) if molecule._fixed is None else ~molecule._fixed
        held = tuple(own.checked(molecule.coordinates) for own in [*inherited, *given])
        return cls(free, held, cell, turns or shifts, shifts)

    @property
    def is_whole(self) -> bool:
        """Whether nothing is fixed."""
        return bool(self.free.all()) and not self.held

    def holding(self, coordinate: Internal) -> Freedom:
        return replace(self, held=(*(own for own in self.held if not own.is_same(coordinate)), coordinate))

    def largest_force(self, point: Geometry) -> float:
        """The largest force on any atom, with the constraints projected out."""
        return float(np.linalg.norm(self.free_part(point.forces, point.coordinates), axis=1).max())

    def free_part(self, vectors: Array, positions: Array) -> Array:
        return free_part(vectors, positions, self.free, self.held)

    def allows_change(self, positions: Array) -> bool:
        """Whether any move is left that changes the energy."""
        move = self.free_part(np.random.default_rng(0).normal(size=positions.shape), positions)
        stretches = np.einsum("abk,abk->ab", move[:, None] - move, positions[:, None] - positions)
        any_move = self.shifts or (self.turns and len(move) > 1)
        return bool(np.abs(move if any_move else stretches).max() > 1e-6)

    def is_met(self, positions: Array) -> bool:
        return all(abs(own.excess(positions)) < HELD[own.kind] for own in self.held)

    def meeting(self, molecule: Molecule) -> Molecule:
        """A nearby geometry that has the held values. Raises InputError if they contradict each other."""
        if self.is_met(positions := molecule.coordinates):
            return molecule
        for own in self.held:
            positions = _moved_as_groups(own, positions, bonds(molecule), np.asarray(self.free.all(axis=1)))
        for _ in range(SETTING_STEPS):
            normals = np.array([(own.gradient(positions) * self.free).ravel() for own in self.held])
            move = np.linalg.lstsq(normals, [own.excess(positions) for own in self.held], rcond=1e-6)[0]
            positions = positions - move.reshape(-1, 3) / max(1, np.abs(move).max() / SETTING_STEP)
            if self.is_met(positions):
                try:
                    return molecule._at(positions)
                except InputError as error:
                    raise InputError(f"with {self._listed}, {error}") from None
        beside = "" if self.free.all() else ", beside the fixed atoms"
        raise InputError(f"no geometry was found that has {self._listed}{beside}")

    def atoms(self, molecule: Molecule) -> Any:
        """ASE's `Atoms`, with the run's cell and fixed atoms. Each optimiser adds the held coordinates."""
        return ase_atoms(molecule, self.cell, ~self.free)

    @property
    def _listed(self) -> str:
        return " and ".join(f"{own} = {own.value:g}" for own in self.held)


def _moved_as_groups(own: Internal, positions: Array, bonded: np.ndarray, movable: np.ndarray) -> Array:
    """Give the coordinate its value by a rigid move of all on one side of it, unless it lies in a ring."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.transform import Rotation

    for atoms in (own.atoms, own.atoms[::-1]):
        near, far = atoms[1:3] if own.kind == "dihedral" else atoms[-2:]
        cut = bonded.copy()
        cut[near, far] = cut[far, near] = False
        parts = connected_components(cut)[1]
        side = (parts == parts[far]) | (parts == parts[atoms[-1]])
        if side[list(atoms[: max(len(atoms) // 2, len(atoms) - 1 - (own.kind == "dihedral"))])].any():
            continue
        if not movable[side].all():
            continue
        moved, axis = positions.copy(), positions[far] - positions[near]
        if own.kind == "angle":
            normal = np.cross(positions[atoms[0]] - positions[near], axis)
            axis = normal if np.linalg.norm(normal) > 1e-6 else np.linalg.svd(axis[None])[2][-1]
        change = -own.excess(positions) * axis / np.linalg.norm(axis)
        if own.kind == "bond":
            moved[side] += ANGSTROM * change
        else:
            turn = Rotation.from_rotvec(change, degrees=True)
            moved[side] = positions[near] + turn.apply(positions[side] - positions[near])
        return moved
    return positions
