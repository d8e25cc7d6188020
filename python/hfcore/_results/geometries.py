"""What searches among geometries return."""

from __future__ import annotations

from dataclasses import dataclass
from dataclasses import field as member
from typing import Any

from .._model.internals import Internal
from .._model.molecule import Molecule
from .._support.types import Array
from .result import Result
from .vibrations import Vibrations


@dataclass(frozen=True, eq=False, kw_only=True)
class Geometry:
    """A point of the energy surface, in atomic units."""

    molecule: Molecule
    energy: float
    error_estimate: float
    forces: Array = member(repr=False)
    force_error: float | None
    """The error estimate for the worst component of `forces`. The uniform engine has none."""
    dipole: Array | None = member(default=None, repr=False)
    value: float | None = None
    """In a scan, the coordinate in ångström or degrees. On a path, the way from the saddle: bohr √dalton."""

    @property
    def coordinates(self) -> Array:
        """In bohr."""
        return self.molecule.coordinates

    def to_dict(self) -> dict[str, Any]:
        own = {"value": self.value, "energy": self.energy, "error_estimate": self.error_estimate}
        return own | {"coordinates": self.coordinates.tolist()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimisation:
    """The outcome of `optimize`."""

    result: Result = member(repr=False)
    """The run at the final geometry, with its full check."""
    largest_force: float
    """The largest force on any atom, with the constraints projected out."""
    trajectory: tuple[Geometry, ...] = member(repr=False)
    """The start and each step. Only the last has had the check that gives the energy its precision."""
    force_calls: int
    """The number of geometries at which forces were needed. A saddle search needs more than its steps."""
    vibrations: Vibrations | None = member(default=None, repr=False)
    """The vibrations at the final geometry, if they were asked for."""
    notices: tuple[str, ...] = ()
    """Doubts, beyond those of `result` and `vibrations`."""
    _held: tuple[Internal, ...] = member(default=(), repr=False)

    @property
    def molecule(self) -> Molecule:
        """The final geometry."""
        return self.result.molecule

    @property
    def energy(self) -> float:
        return self.result.energy

    @property
    def steps(self) -> int:
        return len(self.trajectory) - 1

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore optimize --json` prints: the keys of the final run or its vibrations, and its own."""
        summary = (self.vibrations or self.result).to_dict()
        summary["notices"] += self.notices
        summary |= {"steps": self.steps, "force_calls": self.force_calls, "largest_force": self.largest_force}
        return summary | {"coordinates": self.molecule.coordinates.tolist()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """The outcome of `scan`."""

    coordinate: str
    unit: str
    """The unit of each point's `value`: "angstrom" or "degrees"."""
    points: tuple[Geometry, ...] = member(repr=False)
    notices: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore scan --json` prints."""
        points = [point.to_dict() for point in self.points]
        own = {"coordinate": self.coordinate, "unit": self.unit, "points": points}
        return {"converged": True, **own, "notices": list(self.notices)}


@dataclass(frozen=True, eq=False, kw_only=True)
class ReactionPath:
    """The outcome of `irc`."""

    path: tuple[Geometry, ...] = member(repr=False)
    """The points from one minimum to the other."""
    saddle: int
    """The transition state's index in `path`."""
    notices: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore irc --json` prints."""
        path = [point.to_dict() for point in self.path]
        return {"converged": True, "path": path, "saddle": self.saddle, "notices": list(self.notices)}
