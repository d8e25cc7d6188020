"""The orbital Hessian of the tensor engine: H x = δ(Fφ) − S Λ x, in the full space of a level.

A change is one array, with the rows of each set of orbitals in turn.
"""

from collections.abc import Sequence

import numpy as np

from ..._core import tensor
from ..._model.terms import Term
from ..._support.types import Array
from .engine import least_shifts
from .response import TensorResponse, Turning
from .space import mixed, scaled


class TensorHessian:
    """`matrices` are the Fock operator's. Changes have no overlap with the tested functions in `barred`."""

    def __init__(
        self, terms: Sequence[Term], turning: Turning, matrices: list[Array], barred: Sequence[Array] = ()
    ) -> None:
        self._terms, self._turning, self.level = terms, turning, turning.level
        self._sharing = sharing = turning.fock.sharing
        self._occupied = sharing.sets(turning.fock.orbitals)
        self._multipliers = [(m + m.T) / 2 for m in sharing.multipliers(turning.among(matrices))]
        self._uses = np.concatenate([sharing.uses(len(matrix)) for matrix in self._multipliers])
        self._shifts = np.concatenate(least_shifts(sharing, self._multipliers))
        self._barred: list[tuple[Array, Array]] = []  # orthonormal: each as a change, and tested
        for tested in barred:
            change = self.precondition(tested)
            length = np.sqrt(np.vdot(change, tested))
            self._barred.append((change / length, tested / length))

    def __call__(self, change: Array) -> Array:
        sets = self.split(change)
        response = TensorResponse(self._turning, self._sharing.channels(sets), self._terms)
        images = self._sharing.gathered(response.images)
        for image, rows, matrix in zip(images, sets, self._multipliers, strict=True):
            self.level.overlap.add(mixed(-matrix, rows), image)
        return images[0] if len(images) == 1 else np.concatenate(images)

    def precondition(self, tested: Array) -> Array:
        overlap, idle = self.level.overlap, self._sharing.idle
        for rows, phi in zip(self.split(tested), self._occupied, strict=True):
            overlap.add(mixed(-idle(tensor.inner(rows, phi)), phi), rows)
        for change, functional in self._barred:
            tested -= np.vdot(change, tested) * functional
        change = scaled(1 / self._uses, tested)
        self.level.preconditioner.apply(change, self._shifts)
        for rows, phi in zip(self.split(change), self._occupied, strict=True):
            tensor.mix(-idle(tensor.inner(overlap(rows), phi)), phi, rows, 1.0)
        return change

    def split(self, change: Array) -> list[Array]:
        return np.split(change, np.cumsum([len(matrix) for matrix in self._multipliers])[:-1])

    def changed(self, change: Array, angle: float | None = None) -> list[Array]:
        """The orbitals plus a change. With an `angle`, it is scaled to turn one of them that far."""
        sets = self.split(change)
        if angle is not None:
            grams = [self.level.overlap.between(rows, rows) for rows in sets if len(rows)]
            largest = np.sqrt(max(np.linalg.eigvalsh(gram)[-1] for gram in grams))
            sets = self.split(np.tan(angle) / largest * change)
        return self._sharing.channels([phi + rows for phi, rows in zip(self._occupied, sets, strict=True)])
