"""Krylov solvers for the orbital Hessian H: its lowest eigenvalue, and the linear equation H x = −g.

A change x of the orbitals changes the energy by 2 g·x + x·H x for each electron in them. Lengths are measured
in the norm whose inverse is the kinetic preconditioner P. In it H is about 1 for all but a few modes, so
Davidson's method becomes Lanczos's. An eigenvalue in that norm is called a curvature, and its inverse is the
factor by which a step with P falls short.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._support.types import Array

EXHAUSTED = 1e-7  # a residual this short is rounding error
CURVATURE_RESOLUTION = 3e-4  # the orbitals' own error moves a curvature by about this much
MOST_PRODUCTS = 60  # with the Hessian, in one solution


class Hessian(Protocol):
    """A map from a change of the orbitals to a dual vector, as defined in protocols.py."""

    def __call__(self, change: Array, /) -> Array: ...

    def precondition(self, dual: Array, /) -> Array:
        """Return P r among the allowed changes, and project the forbidden part out of r in place."""


@dataclass(frozen=True)
class Mode:
    curvature: float  # never below the lowest eigenvalue
    residual: float  # some eigenvalue lies within this of it
    dual: Array  # `precondition` makes it a change
    products: int


class Lanczos:
    """The Krylov space of P H."""

    def __init__(self, hessian: Hessian, start: Array) -> None:
        self._hessian = hessian
        self.basis: list[Array] = []  # dual vectors
        self._diagonal: list[float] = []
        self._couplings = [self._normalise(start.copy())]

    def grow(self) -> None:
        image = self._hessian(self._change)
        self._diagonal.append(float(np.vdot(self._change, image)))
        image -= self._diagonal[-1] * self._dual
        if self.basis:
            image -= self._couplings[-1] * self.basis[-1]
        self.basis.append(self._dual)
        self._couplings.append(self._normalise(image))

    @property
    def exhausted(self) -> bool:
        return self._couplings[-1] < EXHAUSTED

    def ritz(self) -> tuple[Array, Array, float]:
        """The eigenvalues, their vectors over the basis as columns, and the lowest one's residual."""
        values, vectors = np.linalg.eigh(np.diag(self._diagonal) + np.diag(self._couplings[1:-1], -1))
        return values, vectors, float(abs(self._couplings[-1] * vectors[-1, 0]))

    def combination(self, weights: Array) -> Array:
        total = np.zeros_like(self.basis[0])
        for weight, vector in zip(weights, self.basis, strict=True):
            total += weight * vector
        return total

    def _normalise(self, dual: Array) -> float:
        change = self._hessian.precondition(dual)
        length = max(float(np.vdot(change, dual)), 1e-200) ** 0.5
        change /= length
        dual /= length
        self._change, self._dual = change, dual
        return float(length)


def softest_mode(
    hessian: Hessian, start: Array, enough: Callable[[float, float, int], bool], room: int
) -> Mode:
    """The Hessian's lowest mode, by Lanczos's method, restarted whenever it holds `room` vectors.

    `enough` gets the curvature, the residual and the products so far.
    """
    space, products = Lanczos(hessian, start), 0
    while True:
        space.grow()
        products += 1
        values, vectors, residual = space.ritz()
        if space.exhausted or enough(float(values[0]), residual, products):
            return Mode(float(values[0]), residual, space.combination(vectors[:, 0]), products)
        if len(space.basis) == room:
            space = Lanczos(hessian, space.combination(vectors[:, 0]))


def quadratic_minimum(
    hessian: Hessian,
    gradient: Array,
    enough: Callable[[float, float, int], bool],
    radius: float = np.inf,
) -> tuple[Array, Array, float]:
    """The x within `radius` that about minimises 2 g·x + x·H x; the residual g + H x; and the decrease.

    These are conjugate gradients, which stop at the boundary (Steihaug, SIAM J. Numer. Anal. 20, 626).
    `enough` gets the decrease so far, the squared residual r·P r, and the products so far.
    """
    residual = gradient.copy()
    direction = -hessian.precondition(residual)
    change, residual_norm2 = np.zeros_like(direction), -float(np.vdot(direction, residual))
    decrease, products = 0.0, 0
    xx, xp, pp = 0.0, 0.0, residual_norm2  # products of the change x and the direction p, in the norm
    while residual_norm2 > 0 and not enough(decrease, residual_norm2, products):
        image = hessian(direction)
        curvature, products = float(np.vdot(direction, image)), products + 1
        furthest = (np.sqrt(xp**2 + pp * (radius**2 - xx)) - xp) / pp
        step = min(residual_norm2 / curvature, furthest) if curvature > 0 else furthest
        if not np.isfinite(step):
            return change, residual, np.inf
        change += step * direction
        residual += step * image
        decrease += step * (2 * residual_norm2 - step * curvature)
        if step == furthest:
            break
        preconditioned = hessian.precondition(residual)
        ratio = float(np.vdot(preconditioned, residual)) / residual_norm2
        residual_norm2 *= ratio
        direction = ratio * direction - preconditioned
        xx += step * (2 * xp + step * pp)
        xp = ratio * (xp + step * pp)
        pp = residual_norm2 + ratio**2 * pp
    return change, residual, decrease
