"""The equations of linear response at a frequency ω, in two growing subspaces.

    (A + B) u − ω S v = g,    (A − B) v − ω S u = 0

Here u = X + Y and v = X − Y. Each has trial vectors of its own, which are orthonormal in its operator.
All that remains is the coupling C = Uᵀ S V, whose singular values are the inverse excitation energies. In the
Tamm-Dancoff approximation, B = 0 and u = v.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._core import algebra
from .._support.types import Array
from .protocols import Dynamics

DEPENDENT = 1e-5  # a vector with less of its squared norm outside the subspace is the operator's noise


class UnstableError(Exception):
    """An operator that must be positive is not."""


class Subspace:
    """Changes of the orbitals, each flattened to a row, with their images under a positive operator."""

    def __init__(self, operator: Callable[[Array], Array], shape: tuple[int, ...], room: int) -> None:
        self._operator, self._shape, self.count = operator, shape, 0
        self._vectors, self._images = np.empty((2, room, int(np.prod(shape))))

    def add(self, change: Array) -> Array | None:
        """Returns the new member, or None if the change adds nothing."""
        known = self._products(self._images, change)
        change = change - self.vector(known)
        image = self._operator(change)
        rest = self._products(self._vectors, image)
        squared = float(np.vdot(change, image) - rest @ rest)
        if squared < -DEPENDENT * (known @ known):
            raise UnstableError
        if squared <= DEPENDENT * (known @ known):
            return None
        change, image = change - self.vector(rest), image - self.image(rest)
        for rows, own in ((self._vectors, change), (self._images, image)):
            np.divide(own.ravel(), np.sqrt(squared), out=rows[self.count])
        self.count += 1
        return np.asarray(self._vectors[self.count - 1].reshape(self._shape))

    def vector(self, weights: Array) -> Array:
        return self._combined(self._vectors, weights)

    def image(self, weights: Array) -> Array:
        return self._combined(self._images, weights)

    def products(self, dual: Array) -> Array:
        return self._products(self._vectors, dual)

    def keep(self, columns: Array) -> None:
        """Shrink to these orthonormal combinations."""
        for rows in (self._vectors, self._images):
            algebra.mix(columns.T, rows[: self.count], rows[: columns.shape[1]], 0.0)
        self.count = columns.shape[1]

    def _products(self, rows: Array, other: Array) -> Array:
        return algebra.inner(rows[: self.count], other.reshape(1, -1))[:, 0] if self.count else np.empty(0)

    def _combined(self, rows: Array, weights: Array) -> Array:
        total = np.zeros((1, rows.shape[1]))
        if len(weights):
            algebra.mix(weights[None], rows[: len(weights)], total, 0.0)
        return total.reshape(self._shape)


class Subspaces:
    """Those of u and of v. Each has `room` for so many vectors."""

    def __init__(self, dynamics: Dynamics, room: int, tamm_dancoff: bool = False) -> None:
        self.dynamics, self.room = dynamics, room
        self.even = Subspace(dynamics.operator(int(not tamm_dancoff)), dynamics.shape, room)
        self.odd = self.even if tamm_dancoff else Subspace(dynamics.operator(-1), dynamics.shape, room)
        self._coupling = np.zeros((room, room))

    @property
    def coupling(self) -> Array:
        return self._coupling[: self.even.count, : self.odd.count]

    @property
    def free(self) -> int:
        return self.room - max(self.even.count, self.odd.count)

    def add(self, u: Array, v: Array) -> None:
        even, odd = self.even, self.odd
        if (new := even.add(u)) is not None:
            self.coupling[-1] = odd.products(self.dynamics.overlap(new))
            if odd is even:
                self.coupling[:, -1] = self.coupling[-1]
        if odd is not even and (new := odd.add(v)) is not None:
            self.coupling[:, -1] = even.products(self.dynamics.overlap(new))

    def roots(self) -> tuple[Array, Array, Array]:
        """The excitation energies, ascending, and the weights of their u and v as rows, with u·S v = 1."""
        left, inverse, right = np.linalg.svd(self.coupling, full_matrices=False)
        energies = 1 / (inverse + 1e-100)
        return energies, np.sqrt(energies)[:, None] * left.T, np.sqrt(energies)[:, None] * right

    def solution(self, frequency: float, source: Array) -> tuple[Array, Array]:
        """The weights of u and v for the products of g with the vectors of u."""
        coupling = frequency * self.coupling
        u = np.linalg.solve(np.eye(len(coupling)) - coupling @ coupling.T, source)
        return u.astype(float), u @ coupling

    def step(
        self, frequency: float, u: Array, v: Array, source: Array | None = None
    ) -> tuple[Array, Array, float]:
        """For weights of u and v: their next corrections, and the residual's squared norm r·P r."""
        dynamics = self.dynamics
        of_u = self.even.image(u) - frequency * dynamics.overlap(self.odd.vector(v))
        if source is not None:
            of_u -= source
        if self.odd is self.even:
            x = dynamics.precondition(of_u, frequency)
            return x, x, float(np.vdot(x, of_u))
        of_v = self.odd.image(v) - frequency * dynamics.overlap(self.even.vector(u))
        of_x, of_y = (of_u + of_v) / 2, (of_u - of_v) / 2
        x, y = dynamics.precondition(of_x, frequency), dynamics.precondition(of_y, -frequency)
        return x + y, x - y, float(np.vdot(x, of_x) + np.vdot(y, of_y))

    def shrink(self, us: Sequence[Array] | Array, vs: Sequence[Array] | Array) -> None:
        """Keep only what these weights span. Shorter ones are those of an earlier, smaller subspace."""
        left, right = (
            np.linalg.qr(np.transpose([np.pad(row, (0, own.count - len(row))) for row in rows]))[0]
            for own, rows in ((self.even, us), (self.odd, vs))
        )
        right = left if self.odd is self.even else right
        coupling = left.T @ self.coupling @ right
        self.even.keep(left)
        if self.odd is not self.even:
            self.odd.keep(right)
        self.coupling[:] = coupling
