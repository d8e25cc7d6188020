"""The plan with a full, tighter run for each displacement.

Plane waves and bare nuclei have no other. It is also that of the journals of releases 0.1 and 0.2, which go
on with it, so its moves and settings must stay as they are.
"""

from dataclasses import replace

import numpy as np

from ..._model import shape
from ..._model.problem import Purpose
from ..._model.settings import FORCE_PER_ROOT, PRECISION_RANGE
from ..._model.symmetry import Operation
from ..._results.result import Result
from ..resume import settings_for_forces
from .plan import Plan

FINER = 10  # the displaced runs' precision, since differences magnify the forces' errors
# In bohr, at that precision. Anharmonicity, which goes as its square, then balances the forces' errors, which
# go as the precision's root: each moves a stretch of hydrogen by about 0.5 cm⁻¹.
STEP, AT_PRECISION = 0.01, 1e-6


def checked_plan(result: Result) -> Plan:
    positions, precision = result.molecule.coordinates, max(result.precision / FINER, PRECISION_RANGE[0])
    settings = replace(settings_for_forces(result), precision=precision, field=None)  # which can only be zero
    if (settings.force_precision or 0) >= FORCE_PER_ROOT * precision**0.5:
        settings = replace(settings, force_precision=None)  # the step is set for the default
    axes = np.empty((0, 3)) if result.periodic else shape.rotation_axes(positions, shape.SAME)
    directions = shape.complement(shape.rigid_motions(positions, axes)).reshape(-1, 1, *positions.shape)
    step = STEP * (precision / AT_PRECISION) ** 0.25
    # Rounded, so that the journal knows them on a machine whose last digits differ.
    moves = np.round(np.array([step, -step])[:, None, None] * directions, 10)
    identity = Operation(np.eye(3), np.arange(len(positions)))
    return Plan(result, positions, moves, axes, [identity], [settings] * len(moves), Purpose.RESULT)
