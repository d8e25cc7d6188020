"""A one-electron operator on a discretisation, as the sum of its pieces."""

from collections.abc import Callable
from copy import copy

import numpy as np

from ...._core import tensor, xc
from ...._support.types import Array
from .discretisation import TensorDiscretisation

# It is given some functions and their spin channel, and adds its result to their image, as dual vectors.
Piece = Callable[[Array, int, Array], object]


class Potentials:
    """For each channel a `local` potential and, with a meta-GGA, `vxc`: the derivatives by ρ, ∇ρ and τ.

    All that acts on the quadrature is summed here, so that functions are evaluated on it only once.
    """

    def __init__(self, discretisation: TensorDiscretisation, channels: int) -> None:
        self._discretisation = discretisation
        self.local = np.zeros((channels, len(discretisation.boxes)))
        self.vxc: Array | None = None

    def plus(self, local: Array | None) -> "Potentials":
        """These potentials with a further one for each channel. They themselves stay as they are."""
        if local is None:
            return self
        total = copy(self)
        total.local = self.local + local
        return total

    def of(self, functional: xc.Functional) -> Array:
        """The array that a functional's derivatives are added to."""
        if functional.parts < xc.META_GGA_VARIABLES:
            return self.local
        if self.vxc is None:
            self.vxc = np.zeros((len(self.local), xc.META_GGA_VARIABLES * len(self._discretisation.boxes)))
        return self.vxc

    def add_image(
        self, functions: Array, channel: int, compression: tensor.Compression, image: Array
    ) -> None:
        sampling, local = self._discretisation.sampling, self.local[channel]
        if self.vxc is not None:
            sampling.add_meta_gga_potential(functions, compression, local, self.vxc[channel], image)
        elif local.any():
            sampling.add_potential(functions, compression, local, image)


class Operator:
    """A map from functions of a spin channel to dual vectors. Exact exchange is in the `pair_pieces`."""

    def __init__(self, discretisation: TensorDiscretisation, channels: int) -> None:
        self.discretisation = discretisation
        self.pieces: list[Piece] = []
        self.pair_pieces: list[Piece] = []
        self.potentials = Potentials(discretisation, channels)

    def __call__(self, functions: Array, channel: int) -> Array:
        image = self.without_pairs(functions, channel)
        for piece in self.pair_pieces:
            piece(functions, channel, image)
        return image

    def without_pairs(self, functions: Array, channel: int, further: Array | None = None) -> Array:
        """Apply all but exact exchange, and a `further` local potential, which is given for each channel."""
        image = self.discretisation.space.zeros(len(functions))
        for piece in self.pieces:
            piece(functions, channel, image)
        self.potentials.plus(further).add_image(
            functions, channel, self.discretisation.compress(functions), image
        )
        return image
