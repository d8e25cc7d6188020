"""The plan that displaces on one discretisation, with no check.

The errors of its forces change smoothly, so they cancel in the differences. It moves along the modes of a
model, far along the soft ones, whose curvatures must be known best.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._model import shape
from ..._model.problem import Purpose
from ..._model.settings import FORCE_PER_ROOT, PRECISION_RANGE
from ..._model.springs import Springs
from ..._model.symmetry import Operation, operations, symmetrised
from ..._results.result import Result
from ..._support.types import Array
from ..resume import settings_for_forces
from .plan import Plan
from .state_symmetry import kept_by

LOOSER, LOOSEST = 10, 3e-4  # the force precision over the undisplaced run's, and its limit
# Torsions and motions out of a plane are softer than this in the model. An error of the curvature shifts
# their frequencies most, so their force precision is this much tighter.
SOFT, SOFT_TIGHTER = 5e-3, 4
# In bohr, at that limit: the most that a bond stretches, and that an atom moves. Anharmonicity
# then shifts a frequency by up to 0.8 cm⁻¹.
STRETCH, FARTHEST = 0.008, 0.028
# In bohr: the most that an atom may move, and a bond change, to make the geometry symmetric. The second
# shifts a stretch of hydrogen by 1 cm⁻¹.
SYMMETRIC_PLACE, SYMMETRIC_BOND = 0.01, 2e-4
ORDER = 2 / 3  # noise and anharmonicity balance when both go as this power of the force precision
SOFTEST = 1e-3  # the stiffness below which the model knows nothing
INDEPENDENT = 0.25  # a singular value: the images of a mode in a group's largest representation give 0.45
DIGITS = 7  # of the geometries, so that the journal knows them on a machine whose last digits differ


def unchecked_plan(result: Result) -> Plan:
    wanted = min(result._settings.wanted_force_error, FORCE_PER_ROOT * result.precision**0.5)
    force_precision = min(LOOSER * wanted, LOOSEST)
    settings = replace(
        settings_for_forces(result), precision=PRECISION_RANGE[1], force_precision=force_precision, field=None
    )
    springs, positions = Springs(result.molecule), result.molecule.coordinates
    group = _usable_group(result, springs)
    centre = positions + (symmetrised(positions, group) - positions).round(DIGITS)
    axes, model = shape.rotation_axes(centre), springs.hessian

    def limited(move: Array) -> Array:
        excess = max(springs.largest_stretch(move) / STRETCH, np.linalg.norm(move, axis=1).max() / FARTHEST)
        return np.asarray(move / excess)

    modes = _modes(model, shape.complement(shape.rigid_motions(centre, axes)), group)
    compliance, moves, each = np.linalg.inv(model + SOFTEST * np.eye(len(model))), [], []
    for together in _combinations(modes, group):
        is_soft = together[0].ravel() @ model @ together[0].ravel() < SOFT
        own = force_precision / SOFT_TIGHTER if is_soft else force_precision
        move = (own / LOOSEST) ** (ORDER / 2) * limited(np.sum(list(map(limited, together)), axis=0))
        # A straight move would stretch the bonds that it turns, whose stiffness then spoils a soft mode.
        bend = (compliance @ springs.second_order_forces(move).ravel()).reshape(move.shape)
        moves.append([bend + move, bend - move])
        each.append(replace(settings, force_precision=own))
    pairs = np.reshape(moves, (-1, 2, *centre.shape)).round(DIGITS)
    return Plan(result, centre, pairs, axes, group, each, Purpose.DIFFERENCE)


def _usable_group(result: Result, springs: Springs) -> list[Operation]:
    positions = result.molecule.coordinates
    centred = positions - positions.mean(axis=0)
    group = operations(positions, result.molecule.numbers, 2 * SYMMETRIC_PLACE)
    exact = [g for g in group if springs.largest_stretch(g.applied(centred) - centred) < 2 * SYMMETRIC_BOND]
    kept = kept_by(result, exact)
    # What is left of a group at the edge of a tolerance may be none.
    matrices = np.array([own.matrix for own in kept])
    closed = all(np.abs(a @ b - matrices).max(axis=(1, 2)).min() < 0.1 for a in matrices for b in matrices)
    return kept if closed else [Operation(np.eye(3), np.arange(len(positions)))]


def _modes(model: Array, internal: Array, group: list[Operation]) -> Array:
    """The model's modes of unit length, softest first.

    Seeded noise splits the degenerate ones and fixes the signs, so that rounding decides neither. Most of it
    is symmetric, and so each mode belongs to one representation of the group.
    """
    noise = np.random.default_rng(0).normal(size=model.shape) / np.sqrt(len(model))
    identity = np.eye(len(model)).reshape(len(model), -1, 3)
    turns = (own.applied(identity).reshape(model.shape) for own in group)
    symmetric = sum(turn @ (noise + noise.T) @ turn.T for turn in turns) / len(group)
    perturbed = model + SOFTEST * (symmetric + (noise + noise.T) / 100)
    modes = np.linalg.eigh(internal @ perturbed @ internal.T)[1].T @ internal
    return np.asarray(modes * np.sign(modes @ noise[0])[:, None]).reshape(len(modes), len(model) // 3, 3)


def _combinations(modes: Array, group: list[Operation]) -> Iterator[list[Array]]:
    """Sets of modes that one displacement serves, since their images tell them apart."""
    known = np.empty((0, modes[:1].size))

    def new_directions(move: Array) -> Array:
        images = np.array([own.applied(move).ravel() for own in group]) / np.sqrt(len(group))
        _, sizes, rows = np.linalg.svd(images - images @ known.T @ known, full_matrices=False)
        return np.asarray(rows[sizes > INDEPENDENT])

    while len(known) < len(modes):
        together: list[Array] = []
        gained = known[:0]
        for mode in modes:
            if len(gained) < len(group) and len(more := new_directions(sum(together, mode))) > len(gained):
                together, gained = [*together, mode], more
        assert together, "the modes span all changes of shape"
        known = np.vstack([known, gained])
        yield together
