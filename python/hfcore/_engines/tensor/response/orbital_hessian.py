"""The orbital Hessian of the tensor engine: H x = δ(Fφ) − S Λ x, in the whole basis of a discretisation.

A change is one array, with the rows of each set of orbitals in turn.
"""

from collections.abc import Sequence

import numpy as np

from ...._core import algebra
from ...._model.terms import Term
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis.space import scaled
from ..guess.metal_shells import MetalShells
from ..scf.engine import FURTHEST
from .fock_response import OrbitalResponse, TensorResponse


class TensorHessian:
    """A + backward × B: 1 serves real changes, −1 imaginary ones, and 0 the Tamm-Dancoff approximation.

    `matrices` are the Fock operator's. Changes have no overlap with the dual vectors in `barred`.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        orbital_response: OrbitalResponse,
        matrices: list[Array],
        barred: Sequence[Array] = (),
        backward: int = 1,
    ) -> None:
        self._backward = backward
        self._terms, self._orbital_response = terms, orbital_response
        self.discretisation = orbital_response.discretisation
        self._restriction = restriction = orbital_response.fock.restriction
        self._occupied = restriction.sets(orbital_response.fock.orbitals)
        self._multipliers = [(m + m.T) / 2 for m in restriction.multipliers(orbital_response.among(matrices))]
        self._uses = np.concatenate([restriction.uses(len(matrix)) for matrix in self._multipliers])
        self._shifts = np.concatenate(restriction.shifts(orbital_response.among(matrices)))
        self._shells = MetalShells.of(self.discretisation)
        self._barred: list[tuple[Array, Array]] = []  # orthonormal: as changes and as dual vectors
        for dual in barred:
            change = self.precondition(dual)
            length = np.sqrt(np.vdot(change, dual))
            self._barred.append((change / length, dual / length))

    def __call__(self, change: Array) -> Array:
        sets = self.split(change)
        response = TensorResponse(
            self._orbital_response, self._restriction.channels(sets), self._terms, self._backward
        )
        images = self._restriction.gathered(response.images)
        for image, rows, matrix in zip(images, sets, self._multipliers, strict=True):
            self.discretisation.overlap.add(mixed(-matrix, rows), image)
        return images[0] if len(images) == 1 else np.concatenate(images)

    def precondition(self, dual: Array) -> Array:
        overlap, redundant = self.discretisation.overlap, self._restriction.redundant
        for rows, phi in zip(self.split(dual), self._occupied, strict=True):
            overlap.add(mixed(-redundant(algebra.inner(rows, phi)), phi), rows)
        for mode, its_dual in self._barred:
            dual -= np.vdot(mode, dual) * its_dual
        change = scaled(1 / self._uses, dual)
        self.discretisation.preconditioner.apply(change, self._shifts)
        if self._shells:
            changing = self._restriction.sets(self._orbital_response.orbitals)
            parts = (self.split(rows) for rows in (dual, change, self._shifts, self._uses))
            for phi, residuals, rows, shifts, uses in zip(changing, *parts, strict=True):
                self._shells.add(self._shells.amplitudes(residuals, phi, shifts, uses)[0], rows)
        for rows, phi in zip(self.split(change), self._occupied, strict=True):
            algebra.mix(-redundant(algebra.inner(overlap(rows), phi)), phi, rows, 1.0)
        return change

    def split(self, change: Array) -> list[Array]:
        return np.split(change, np.cumsum([len(matrix) for matrix in self._multipliers])[:-1])

    def changed(self, change: Array, angle: float | None = None) -> list[Array]:
        """The orbitals plus a change. It is scaled to rotate one of them by `angle`, or at most FURTHEST."""
        sets = self.split(change)
        largest = self.discretisation.longest(sets)
        if angle is not None or largest > np.tan(FURTHEST):
            sets = self.split(np.tan(angle or FURTHEST) / largest * change)
        return self._restriction.channels(
            [phi + rows for phi, rows in zip(self._occupied, sets, strict=True)]
        )
