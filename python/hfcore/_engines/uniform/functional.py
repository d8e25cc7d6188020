"""The discrete Hartree-Fock energy as a function of the coefficients, with its first two derivatives."""

from __future__ import annotations

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..._support import arguments as check
from ..._support.errors import InputError
from ..._support.memory import memory_limit
from ..._support.threads import use_threads
from ..._support.types import Array
from .grid import Grid
from .memory import require_room
from .operators import Operators, Products, occupation

Spins = tuple[Array, Array]

# Beyond this, the error in the complement's energy would exceed that of the tables.
_ORTHONORMAL = 1e-10


class EnergyFunctional:
    """The Hartree-Fock energy, in hartree, of orbitals on `grid` around nuclei at `positions`, in bohr.

    Orbitals are an (m, grid.size) array for a closed shell, or a tuple (alpha, beta) of two such arrays. The
    energy is E_nn + Σ f <φ|T + V_en + (J − K)/2|φ>, a quartic polynomial of the coefficients. It is physical
    for orthonormal rows; the derivatives are those of the polynomial, without that constraint.

    `products` is "exact", "nodal", or how many times finer a grid interpolates products of orbitals.
    `tolerance` is the relative accuracy of the integral tables.
    """

    def __init__(
        self,
        grid: Grid,
        charges: ArrayLike,
        positions: ArrayLike,
        *,
        products: Products = "exact",
        tolerance: float = 1e-10,
    ) -> None:
        self._operators = Operators(grid, charges, positions, products=products, tolerance=tolerance)
        require_room(self._operators.grid, self._operators.memory(0), memory_limit())
        self._grid = grid

    def energy(self, orbitals: Array | Spins) -> float:
        channels = self._channels(orbitals)
        with use_threads():
            total = sum(
                np.vdot(c, self._core(c) + g / 2)
                for c, g in zip(channels, self._field(channels), strict=True)
            )
            return self._operators.nuclear_repulsion + occupation(channels) * float(total)

    @overload
    def gradient(self, orbitals: Array) -> Array: ...
    @overload
    def gradient(self, orbitals: Spins) -> Spins: ...
    def gradient(self, orbitals: Array | Spins) -> Array | Spins:
        """∂E/∂c_i = 2 f F c_i, shaped as the orbitals, where f is the occupation and F the Fock matrix."""
        channels = self._channels(orbitals)
        with use_threads():
            return _derivative(
                [self._core(c) + g for c, g in zip(channels, self._field(channels), strict=True)]
            )

    @overload
    def hessian_product(self, orbitals: Array, direction: Array) -> Array: ...
    @overload
    def hessian_product(self, orbitals: Spins, direction: Spins) -> Spins: ...
    def hessian_product(self, orbitals: Array | Spins, direction: Array | Spins) -> Array | Spins:
        """The change of the gradient along `direction` d: 2 f (F d + δF c)."""
        channels, steps = self._channels(orbitals), self._channels(direction, "direction")
        if [c.shape for c in channels] != [d.shape for d in steps]:
            raise InputError("the direction must be shaped as the orbitals")
        multiply, exchange = self._operators.multiply, self._operators.mixed_exchange
        with use_threads():
            potential = self._operators.hartree_potential(channels)
            change = self._operators.hartree_potential(channels, steps)
            return _derivative(
                [
                    self._core(d)
                    + (multiply(potential, d) - exchange(c, c, d))
                    + (2 * multiply(change, c) - exchange(d, c, c) - exchange(c, d, c))
                    for c, d in zip(channels, steps, strict=True)
                ]
            )

    def _channels(self, orbitals: Array | Spins, name: str = "orbitals") -> list[Array]:
        if isinstance(orbitals, tuple) and len(orbitals) != 2:
            raise InputError(f"{name} must be an array, or a tuple of two: alpha and beta")
        channels = orbitals if isinstance(orbitals, tuple) else [orbitals]
        return [self._grid._orbitals(c, name) for c in channels]

    def _core(self, orbitals: Array) -> Array:
        return self._operators.kinetic(orbitals) + self._operators.nuclear(orbitals)

    def _field(self, channels: list[Array]) -> list[Array]:
        """(J − K) c for each channel."""
        potential = self._operators.hartree_potential(channels)
        return [self._operators.multiply(potential, c) - self._operators.exchange(c) for c in channels]


def _derivative(channels: list[Array]) -> Array | Spins:
    return 4 * channels[0] if len(channels) == 1 else (2 * channels[0], 2 * channels[1])


class ComplementFunctional:
    """The closed-shell energy within the span of n orthonormal orbitals, as a function of those left empty.

    With the projector P = 1 − Q, the energy is E[1] − 2 tr(Q F[1]) + tr(Q G[Q]), where F[1] is the Fock
    matrix of the full `subspace` and G = 2J − K. So for m occupied orbitals there are (n − m) n unknowns,
    and an evaluation solves for the potentials of the n − m holes and their pairs alone.

    `holes` is an (n − m, n) array of coefficients in the subspace, physical when its rows are orthonormal.
    """

    def __init__(self, functional: EnergyFunctional, subspace: ArrayLike) -> None:
        if not isinstance(functional, EnergyFunctional):
            raise InputError(f"functional must be an EnergyFunctional, not {type(functional).__name__}")
        q = functional._grid._orbitals(subspace, "subspace").copy()
        if np.abs(q @ q.T - np.eye(len(q))).max(initial=0) > _ORTHONORMAL:
            raise InputError("the rows of the subspace must be orthonormal")
        self._functional, self._subspace = functional, q
        with use_threads():
            core, field = functional._core(q) @ q.T, functional._field([q])[0] @ q.T
            self._full_energy = functional._operators.nuclear_repulsion + float(np.trace(2 * core + field))
        self._full_fock = core + field

    def energy(self, holes: ArrayLike) -> float:
        h, field = self._field(holes)
        return self._full_energy + float(np.vdot(h, field - 2 * h @ self._full_fock))

    def gradient(self, holes: ArrayLike) -> Array:
        """∂E/∂h = −4 h (F[1] − G[Q])."""
        h, field = self._field(holes)
        return 4 * (field - h @ self._full_fock)

    def occupied(self, holes: ArrayLike) -> Array:
        """Orthonormal orbitals on the grid that span the rest of the subspace."""
        h = self._holes(holes)
        rest: Array = np.linalg.qr(h.T, mode="complete").Q[:, len(h) :]
        return rest.T @ self._subspace

    def _holes(self, holes: ArrayLike) -> Array:
        h, n = check.reals("holes", holes), len(self._subspace)
        if h.ndim != 2 or h.shape[1] != n or len(h) > n:
            raise InputError(f"holes must have {n} columns and at most as many rows, not shape {h.shape}")
        return h

    def _field(self, holes: ArrayLike) -> tuple[Array, Array]:
        """The holes, and G[Q] applied to them."""
        h = self._holes(holes)
        with use_threads():
            return h, self._functional._field([h @ self._subspace])[0] @ self._subspace.T
