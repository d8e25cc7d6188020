"""The charges q with which a dielectric answers the solute's potential V on the cavity's surface.

    C-PCM    S q = −(ε − 1)/ε V                                     (Barone and Cossi, 1998)
    IEF-PCM  S q = −(1 − c R⁻¹) V,  R = 2π + c − D,  c = 4π/(ε − 1)   (Cancès, Mennucci and Tomasi, 1997)

S and D are the surface's operators. The free energy is ½ q·V. The second map from V to q is not quite
symmetric, so the charges that act on the solute are the mean with its transpose's.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.types import Array
from .surface import Surface

MOST_STEPS, RESTART = 500, 25  # of a Krylov solver. It needs a few dozen.


@dataclass(frozen=True)
class Polarisation:
    """With y = S⁻¹V, x = R⁻¹V, z = R⁻ᵀy and p = S⁻¹(V − c x). C-PCM has no x and z, and p is a share of y."""

    energy: float
    charges: Array
    y: Array
    p: Array
    x: Array | None = None
    z: Array | None = None


@dataclass(frozen=True)
class Dielectric:
    surface: Surface
    permittivity: float
    conductor_like: bool

    def polarised(self, potential: Array, relative: float, near: Polarisation | None = None) -> Polarisation:
        """The charges have about that `relative` error, and the energy its square. `near` is a guess."""
        surface = self.surface
        y = self._conductor(potential, relative, near.y if near else None)
        if self.conductor_like or self.permittivity == 1:
            p = (1 - 1 / self.permittivity) * y
            return Polarisation(float(p @ (surface.single(y) / 2 - potential)), -p, y, p)
        c = self._c

        def r(x: Array) -> Array:
            return (2 * np.pi + c) * x - surface.double(x)

        def r_transposed(z: Array) -> Array:
            return (2 * np.pi + c) * z - surface.double_transposed(z)

        weights, looser = np.sqrt(surface.areas), min(relative * self.permittivity**0.5, 0.1)  # c x is V/ε
        x = _solved(_gmres, r, potential, weights, 1 / weights, looser, near.x if near else None)
        z = _solved(_gmres, r_transposed, y, 1 / weights, weights, looser, near.z if near else None)
        p = self._conductor(potential - c * x, relative, near.p if near else y * (1 - 1 / self.permittivity))
        # With the residuals' terms, the energy errs in second order.
        twice = potential @ p + y @ (potential - c * x - surface.single(p)) - c * z @ (potential - r(x))
        return Polarisation(-float(twice) / 2, -(p + y - c * z) / 2, y, p, x, z)

    def gradient(self, found: Polarisation) -> Array:
        """The energy's gradient by the spheres' centres, at a fixed potential."""
        gradient = self.surface.single_gradient(found.y, found.p)
        if found.x is not None and found.z is not None:
            gradient += self._c * self.surface.double_gradient(found.z, found.x)
        return gradient / 2

    @property
    def _c(self) -> float:
        return 4 * np.pi / (self.permittivity - 1)

    def _conductor(self, potential: Array, relative: float, guess: Array | None) -> Array:
        scale = self.surface.diagonal**-0.5
        return _solved(_cg, self.surface.single, potential, scale, scale, relative, guess)


def _cg(*arguments: Any, rtol: float, maxiter: int) -> Any:
    from scipy.sparse.linalg import cg  # slow to import

    return cg(*arguments, rtol=rtol, maxiter=maxiter)


def _gmres(*arguments: Any, rtol: float, maxiter: int) -> Any:
    from scipy.sparse.linalg import gmres

    return gmres(*arguments, rtol=rtol, restart=RESTART, maxiter=maxiter // RESTART)


def _solved(
    solver: Callable[..., Any],
    operator: Callable[[Array], Array],
    source: Array,
    left: Array,
    right: Array,
    relative: float,
    guess: Array | None,
) -> Array:
    """Solve operator(u) = source, with its rows and columns scaled so that faded points count for little."""
    from scipy.sparse.linalg import LinearOperator

    scaled = LinearOperator((len(source),) * 2, lambda u: left * operator(right * u), dtype=float)
    start = None if guess is None else guess / right
    solution, failed = solver(scaled, left * source, start, rtol=relative, maxiter=MOST_STEPS)
    if failed:
        raise ArithmeticError("the solvent's surface charges did not converge")
    return np.asarray(right * solution)
