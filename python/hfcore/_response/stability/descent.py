"""From a saddle point down its unstable modes to a minimum, on one discretisation."""

from dataclasses import dataclass

import numpy as np

from ..._scf.stability import SOFT
from ..._support.log import log
from ..newton import newton
from ..protocols import Reference, Surface
from ..solvers import CURVATURE_RESOLUTION, Mode
from .modes import RESOLVED, Modes

ANGLE = 0.7  # radians along an unstable mode: half way to the next state, for a turn into an empty orbital
WORTHWHILE = 3  # times the goal: by how much a mode must lower the energy, for a state to count as unstable
STEEP_PRODUCTS = 5
MOST_ROUNDS = 8


@dataclass(frozen=True)
class Outcome:
    reference: Reference
    remaining: float  # by how many hartree further steps would lower the energy
    stable: bool | None
    curvature: float
    moved: bool  # whether it left the state that it started in


def follow_steep_instabilities(surface: Surface, modes: Modes) -> Reference:
    """Go down the modes that are so unstable that a few products with the Hessian show them."""
    for _ in range(MOST_ROUNDS):
        mode = modes.softest(STEEP_PRODUCTS)
        if mode.curvature > -SOFT or not (lower := _along(surface, modes, mode)):
            break
        modes = Modes(lower)
    return modes.reference


def minimum(surface: Surface, modes: Modes, follow: bool, softest: float | None = None) -> Outcome:
    """Decide whether a state is stable, and with `follow` go on downhill until it is.

    If the curvature of the `softest` mode is roughly known, the minimum along that mode is found too.
    """
    moved, remaining, mode = False, modes.reference.remaining, None
    for _ in range(MOST_ROUNDS):
        if softest is not None or remaining > surface.goal:
            found = newton(surface, modes.reference, SOFT if softest is None else abs(softest))
            if found.reference is not modes.reference:
                modes, mode = Modes(found.reference, mode), None
            remaining = found.remaining
        known, mode = mode is not None, mode or modes.softest()
        log.debug(f"curvature {mode.curvature:.1e} ± {mode.residual:.1e} after {mode.products} products")
        if mode.curvature < 0 and not known and (lower := _along(surface, modes, mode)):
            if not follow:
                return Outcome(modes.reference, remaining, False, mode.curvature, moved)
            modes, remaining, moved, mode = Modes(lower), lower.remaining, True, None
        elif softest is not None and max(abs(mode.curvature), CURVATURE_RESOLUTION) < abs(softest) / 3:
            softest = mode.curvature
        else:
            resolved = mode.residual < max(RESOLVED * mode.curvature, SOFT)
            stable = False if mode.curvature < -SOFT else resolved or None
            return Outcome(modes.reference, remaining, stable, mode.curvature, moved)
    return Outcome(modes.reference, remaining, None, mode.curvature if mode else 0.0, moved)


def _along(surface: Surface, modes: Modes, mode: Mode) -> Reference | None:
    """The state that an unstable mode leads to, if it is lower."""
    reference, change = modes.reference, modes.hessian.precondition(mode.dual)
    downhill = -np.sign(np.vdot(change, reference.gradient())) or 1
    lower = surface.relaxed(modes.hessian.changed(change, downhill * ANGLE), reference)
    if lower.energy > reference.energy - WORTHWHILE * surface.goal:
        return None
    log.info(f"along an unstable mode: {lower.energy:.6f}")
    return surface.adapted(lower)
