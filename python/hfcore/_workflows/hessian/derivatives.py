"""The Hessian and the dipole's derivatives, from the records of a plan's runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._formats.journal import Journal, Record
from ..._model import shape
from ..._results.errors import ConvergenceError
from ..._results.result import Result
from ..._support.types import Array
from .checked import checked_plan
from .plan import JUMP, Plan
from .runs import records_of
from .unchecked import unchecked_plan


@dataclass(frozen=True)
class Derivatives:
    """Each matrix has a row for each coordinate that moves."""

    plan: Plan
    gradients: Array  # the Hessian before it is made symmetric
    dipoles: Array | None

    @property
    def hessian(self) -> Array:
        return (self.gradients + self.gradients.T) / 2


def derivatives(
    result: Result,
    client: Any = None,
    journal: Journal | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Derivatives:
    """The Hessian and the dipole's derivatives at the geometry of a result that has forces."""
    plan = _plan(result, journal)
    records = records_of(plan, client, journal, progress)
    found = _solved(plan, records)
    _require_one_state(found, records)
    return found


def _plan(result: Result, journal: Journal | None) -> Plan:
    checked = checked_plan(result)
    begun = journal and any(map(journal.finished, checked.keys))
    return checked if begun or result.discretisation or result.method == "bare" else unchecked_plan(result)


def _solved(plan: Plan, records: list[Record]) -> Derivatives:
    """A rigid motion just turns the gradient and the dipole along, and an operation turns a whole pair."""
    result, axes = plan.undisplaced, plan.axes
    moves = plan.moves[:, 0] - plan.moves[:, 1]
    scales = 1 / np.linalg.norm(moves, axis=(1, 2))

    def changes(name: str, size: tuple[int, ...]) -> Array:
        values = np.reshape([record[name] for record in records], (-1, 2, *size))
        return np.asarray(np.einsum("p,p...->p...", scales, values[:, 0] - values[:, 1]))

    def rows(*parts: Array) -> Array:
        return np.array([row.ravel() for part in parts for row in part])

    # About the centroid, the rotations are of the same size as the moves wherever the molecule lies.
    centroid = plan.centre.mean(axis=0)
    rigid = shape.rigid_motions(plan.centre - centroid, axes)
    inverse = np.linalg.pinv(rows(rigid, *(own.applied(scales[:, None, None] * moves) for own in plan.group)))
    forces = changes("forces", plan.centre.shape)
    turned = np.zeros((3, plan.centre.size)), np.cross(axes[:, None], result.forces)
    gradients = -inverse @ rows(*turned, *(own.applied(forces) for own in plan.group))
    if result.dipole is None:
        return Derivatives(plan, gradients, None)
    charge, dipoles = result.molecule.charge, changes("dipole", (3,))
    turned = charge * np.eye(3), np.cross(axes, result.dipole - charge * centroid)
    slopes = inverse @ rows(*turned, *(dipoles @ own.matrix for own in plan.group))
    return Derivatives(plan, gradients, slopes)


def _require_one_state(found: Derivatives, records: list[Record]) -> None:
    """Raises ConvergenceError if a displaced energy is off the harmonic surface, and so of another state."""
    result = found.plan.undisplaced
    for move, record in zip(found.plan.moves.reshape(-1, result.forces.size), records, strict=True):
        expected = result.energy - move @ result.forces.ravel() + move @ found.hessian @ move / 2
        allowed = JUMP * max(result.precision, float(np.linalg.norm(move)) ** 3)
        if abs(record["energy"] - expected) > max(allowed, record.get("error_estimate", 0)):
            raise ConvergenceError("a displaced geometry ended in another electronic state", result)
