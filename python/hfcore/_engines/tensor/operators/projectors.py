"""The semi-local parts of ECPs, as sums of projectors. Those are Gaussians, so the integrals are exact."""

from collections.abc import Sequence

import numpy as np

from ...._core import tensor
from ...._model.ecp import Channel
from ...._support.types import Array
from ..basis.space import Dual, EvenTemperedSet, Integrals, Space, spherical

NEGLIGIBLE = 1e-14  # the coefficients of nearly dependent Gaussians reach 1e5


class Projectors:
    """The operator Σ strength |p><p| of one centre's channels, acting on the functions of a space."""

    def __init__(self, space: Space, centre: Array, channels: Sequence[Channel]) -> None:
        exponents = np.unique(np.concatenate([channel.exponents for channel in channels]))
        degrees = [max(c.degree for c in channels if exponent in c.exponents) for exponent in exponents]
        gaussian_set = EvenTemperedSet(centre, exponents, np.array(degrees))
        self._own = Space([], [gaussian_set], NEGLIGIBLE)
        self._rows = np.vstack(
            [spherical(gaussian_set, c.degree, c.exponents, c.coefficients) for c in channels]
        )
        self._strengths = np.concatenate([np.repeat(c.strengths, 2 * c.degree + 1) for c in channels])
        self._onto = Integrals(self._own, space, overlap=1)
        self._back = Integrals(space, self._own, overlap=1)

    def overlaps(self, functions: Array) -> Array:
        """The <p|f>, with a row for each function and a column for each projector."""
        return self._onto(functions) @ self._rows.T

    def add_combinations(self, amplitudes: Array, dual: Dual) -> None:
        """Add Σ_p amplitude_p |p> to each row."""
        self._back.add(amplitudes @ self._rows, dual)

    def add_image(self, functions: Array, _: int, image: Dual) -> None:
        """Add the operator's result on the functions. It is the same for either spin."""
        self.add_combinations(self.overlaps(functions) * self._strengths, image)

    def gradient(
        self,
        sampling: tensor.Sampling,
        boxes: tensor.Boxes,
        centres: Array,
        orbitals: Array,
        compression: tensor.Compression,
    ) -> Array:
        """The gradient of the expectation values under the space warp, with the projectors held fixed."""
        own = tensor.Sampling(self._own.native, boxes)
        results = self.overlaps(orbitals) * self._strengths @ self._rows
        return sampling.result_gradient(centres, orbitals, compression, own, results)
