"""The error estimate of each frequency. `benchmarks/calibration/frequencies.py` reproduces the weights."""

import numpy as np

from ..._model import shape
from ..._model.masses import DALTON
from ..._model.problem import Purpose
from ..._model.springs import Springs
from ..._results.vibrations import WAVENUMBER, Vibrations
from ..._support.types import Array
from .derivatives import Derivatives
from .plan import Plan
from .unchecked import LOOSEST, ORDER

SMOOTH, NOISE, ANHARMONIC = 0.5, 2.0, 8.0  # the weights of the first three of `error_terms`
MORSE = 3.6  # per bohr: the relative change of a bond's force constant with its length
CHECKED = 30  # a checked run's force precision gives about the errors of an unchecked one this much looser


def frequency_errors(vibrations: Vibrations, found: Derivatives) -> Array:
    """The error estimate of each frequency, in cm⁻¹."""
    squares = np.linalg.norm(error_terms(vibrations, found) * [SMOOTH, NOISE, ANHARMONIC, MORSE], axis=1)
    return shifts(vibrations.frequencies, squares)


def shifts(frequencies: Array, squares: Array) -> Array:
    """The most that each frequency moves if its square changes by so much, in atomic units."""
    size, change = np.abs(frequencies), WAVENUMBER**2 * squares
    lowered = size**2 - change
    return np.asarray(size - np.sign(lowered) * np.sqrt(np.abs(lowered)))


def error_terms(vibrations: Vibrations, found: Derivatives) -> Array:
    """For each mode, four parts of the error of ω², without their weights.

    They are the discretisation's smooth error, which grows with the nuclear charge; the noise that the
    Hessian's asymmetry shows; the anharmonicity of a step; and the move that made the geometry symmetric.
    """
    plan, molecule = found.plan, vibrations.result.molecule
    shares = (vibrations.modes**2).sum(axis=2)
    masses = DALTON * shares @ vibrations.masses
    smooth = _precisions(vibrations, plan) * (shares @ molecule.numbers**0.5) / masses

    modes = vibrations.modes.reshape(-1, molecule.coordinates.size) / masses[:, None] ** 0.5
    asymmetry = modes @ (found.gradients - found.hessian) @ modes.T
    noise = np.sqrt((asymmetry**2).sum(axis=1) / max(len(modes) - 1, 1))

    springs, squares = Springs(molecule), (vibrations.frequencies / WAVENUMBER) ** 2
    stretch = max((springs.largest_stretch(a - b) / 2 for a, b in plan.moves), default=0)
    shift = springs.largest_stretch(plan.centre - molecule.coordinates)
    return np.column_stack([smooth, noise, stretch**2 * squares, shift * squares])


def _precisions(vibrations: Vibrations, plan: Plan) -> Array:
    """For each mode, the force precision of the runs that it rests on, in proportion to its part in them."""
    modes, squares = vibrations.modes.reshape(-1, plan.centre.size), np.zeros(len(vibrations.modes))
    rotations = shape.rigid_motions(plan.centre - plan.centre.mean(axis=0), plan.axes)[3:]
    parts = [(vibrations.result.force_error or 0.0, rotations)]
    for settings in dict.fromkeys(plan.settings):
        moves = np.array(
            [a - b for (a, b), own in zip(plan.moves, plan.settings, strict=True) if own == settings]
        )
        images = np.concatenate([own.applied(moves) for own in plan.group]).reshape(-1, plan.centre.size)
        looser = CHECKED if plan.purpose is Purpose.RESULT else 1
        parts.append((settings.wanted_force_error * looser, images))
    for precision, rows in parts:
        shares = ((modes @ np.linalg.pinv(rows, 1e-2) @ rows) ** 2).sum(axis=1)
        squares += (LOOSEST * (precision / LOOSEST) ** ORDER) ** 2 * shares
    return np.sqrt(squares)
