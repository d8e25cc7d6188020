"""The equations of linear response at a frequency ω, in two growing subspaces.

    (A + B) u − ω S v = g,    (A − B) v − ω S u = 0

Here u = X + Y and v = X − Y. Each has trial vectors of its own, which are orthonormal in its operator.
All that remains is the coupling C = Uᵀ S V, whose singular values are the inverse excitation energies. In the
Tamm-Dancoff approximation, B = 0 and u = v.
"""

from collections.abc import Callable

import numpy as np

from .._core import algebra
from .._support.types import Array
from .protocols import Dynamics

DEPENDENT = 1e-5  # a vector with less of its squared norm outside the subspace is the operator's noise
BLOCK = 4  # changes at a time: more would share little more work, and each holds several sets of orbitals


class UnstableError(Exception):
    """An operator that must be positive is not."""


class Subspace:
    """Changes of the orbitals, each flattened to a row, with their images under a positive operator.

    Its methods take and give blocks, whose first axis counts the changes, and weights with a row for each.
    """

    def __init__(self, operator: Callable[[Array], Array], shape: tuple[int, ...], room: int) -> None:
        self._operator, self._shape, self.count = operator, shape, 0
        self._vectors, self._images = np.empty((2, room, int(np.prod(shape))))

    def add(self, changes: Array) -> Array:
        """Returns the new members, which are fewer if some changes add nothing. It overwrites the changes."""
        known = self._products(self._images, changes)
        self._combined(self._vectors, -known, changes)
        images = self._operator(changes)
        rest = self._products(self._vectors, images)
        self._combined(self._vectors, -rest, changes)
        self._combined(self._images, -rest, images)
        gram = algebra.inner(_flat(changes), _flat(images))
        norms = np.sqrt(np.abs(gram.diagonal()) + (known**2).sum(axis=1)) + 1e-100
        squares, vectors = np.linalg.eigh((gram + gram.T) / 2 / np.outer(norms, norms))
        mixing, new = vectors.T / norms, squares > DEPENDENT
        if squares[0] < -DEPENDENT:  # which may be noise too, so it is tried on its own
            softest = self._combined(_flat(changes), mixing[:1])
            if np.vdot(softest, self._operator(softest)) < 0:
                raise UnstableError
        places = slice(self.count, self.count + int(new.sum()))
        for rows, own in ((self._vectors, changes), (self._images, images)) if new.any() else ():
            algebra.mix(mixing[new] / np.sqrt(squares[new, None]), _flat(own), rows[places], 0.0)
        self.count = places.stop
        return self._vectors[places].reshape(-1, *self._shape)

    def vectors(self, weights: Array) -> Array:
        return self._combined(self._vectors, weights)

    def images(self, weights: Array) -> Array:
        return self._combined(self._images, weights)

    def products(self, duals: Array) -> Array:
        return self._products(self._vectors, duals)

    def keep(self, columns: Array) -> None:
        """Shrink to these orthonormal combinations."""
        for rows in (self._vectors, self._images):
            algebra.mix(columns.T, rows[: self.count], rows[: columns.shape[1]], 0.0)
        self.count = columns.shape[1]

    def _products(self, rows: Array, block: Array) -> Array:
        return algebra.inner(_flat(block), rows[: self.count]) if self.count else np.empty((len(block), 0))

    def _combined(self, rows: Array, weights: Array, total: Array | None = None) -> Array:
        """Combine the rows, onto `total` if given. The weights may date from before the subspace grew."""
        kept, shape = float(total is not None), (len(weights), *self._shape)
        if total is None:
            total = np.empty(shape) if weights.size else np.zeros(shape)
        if weights.size:
            algebra.mix(weights, rows[: weights.shape[1]], _flat(total), kept)
        return total


class Subspaces:
    """The subspaces of u and of v. Each has `room` for so many vectors."""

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

    def add(self, us: Array, vs: Array) -> None:
        """Add trial vectors for u and for v. It overwrites both blocks."""
        even, odd = self.even, self.odd
        if len(new := even.add(us)):
            self.coupling[-len(new) :] = odd.products(self.dynamics.overlap(new))
            if odd is even:
                self.coupling[:, -len(new) :] = self.coupling[-len(new) :].T.copy()
        if odd is not even and len(new := odd.add(vs)):
            self.coupling[:, -len(new) :] = even.products(self.dynamics.overlap(new)).T

    def roots(self) -> tuple[Array, Array, Array]:
        """The excitation energies, ascending, and the weights of their u and v as rows, with u·S v = 1."""
        left, inverse, right = np.linalg.svd(self.coupling, full_matrices=False)
        energies = 1 / (inverse + 1e-100)
        return energies, np.sqrt(energies)[:, None] * left.T, np.sqrt(energies)[:, None] * right

    def solutions(self, frequency: float, sources: Array) -> tuple[Array, Array]:
        """The weights of u and v for the products of each g with the vectors of u."""
        coupling = frequency * self.coupling
        us = np.linalg.solve(np.eye(len(coupling)) - coupling @ coupling.T, sources.T).T
        return us.astype(float), us @ coupling

    def step(
        self, frequencies: Array, us: Array, vs: Array, sources: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """For weights of u and v: their next corrections, and each residual's squared norm r·P r."""
        dynamics, squares = self.dynamics, np.zeros(len(us))
        of_u = self.even.images(us)
        of_u -= dynamics.overlap(self.odd.vectors(frequencies[:, None] * vs))
        if sources is not None:
            of_u -= sources
        if self.odd is self.even:
            for n, frequency in enumerate(frequencies):
                x = dynamics.precondition(of_u[n], frequency)
                squares[n], of_u[n] = np.vdot(x, of_u[n]), x
            return of_u, of_u, squares
        of_v = self.odd.images(vs)
        of_v -= dynamics.overlap(self.even.vectors(frequencies[:, None] * us))
        for n, frequency in enumerate(frequencies):
            of_x, of_y = of_u[n] + of_v[n], of_u[n] - of_v[n]  # each twice
            x, y = dynamics.precondition(of_x, frequency), dynamics.precondition(of_y, -frequency)
            squares[n] = (np.vdot(x, of_x) + np.vdot(y, of_y)) / 4
            np.add(x, y, out=of_u[n])
            np.subtract(x, y, out=of_v[n])
        return of_u, of_v, squares

    def shrink(self, us: Array, vs: Array) -> None:
        """Keep only what these weights span."""
        left, right = np.linalg.qr(us.T)[0], np.linalg.qr(vs.T)[0]
        right = left if self.odd is self.even else right
        coupling = left.T @ self.coupling @ right
        self.even.keep(left)
        if self.odd is not self.even:
            self.odd.keep(right)
        self.coupling[:] = coupling


def _flat(block: Array) -> Array:
    return block.reshape(len(block), -1)
