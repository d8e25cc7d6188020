"""Second-order SCF: Newton's steps in a trust region, for states with soft modes."""

from dataclasses import dataclass

from .._scf.stability import SOFT
from .._support.log import keep_informed, log
from .orbital_hessian import orbital_hessian
from .protocols import Reference, Surface
from .solvers import CURVATURE_RESOLUTION, MOST_PRODUCTS, quadratic_minimum

RADIUS = 1.0  # of the first step; a valence orbital then rotates by about half a radian
MOST_STEPS = 8
CONTRACTION = 3  # a step leaves less than one part in this of what it gains, so the last needs no check


@dataclass(frozen=True)
class Minimised:
    reference: Reference
    remaining: float  # hartree. The Hessian sees more of it than the SCF's own steps do.


def newton(surface: Surface, reference: Reference, curvature: float = SOFT) -> Minimised:
    """Minimise the energy from a state whose softest mode has about that curvature."""
    occupation = reference.problem.spins.occupation
    radius, goal = RADIUS, surface.goal / occupation

    def enough(decrease: float, residual_norm2: float, products: int) -> bool:
        keep_informed(f"  a second-order step, after {products} products: it gains {decrease:.1e}")
        allowed = max(curvature, CURVATURE_RESOLUTION) * max(goal, decrease / 5)
        return residual_norm2 < allowed or products == MOST_PRODUCTS

    for _ in range(MOST_STEPS):
        hessian = orbital_hessian(reference)
        step, _, decrease = quadratic_minimum(hessian, reference.gradient(), enough, radius)
        remaining = occupation * decrease
        if decrease < goal:
            break
        after = surface.relaxed(hessian.changed(step), reference)
        log.info(f"a second-order step: {after.energy:.6f}")
        if after.energy < reference.energy:
            reference, remaining = after, max(after.remaining, reference.energy - after.energy)
        else:
            radius /= 3
        if decrease < CONTRACTION * goal:  # if such a step fails, it was that much too long
            return Minimised(reference, max(reference.remaining, occupation * decrease / CONTRACTION))
    return Minimised(reference, remaining)
