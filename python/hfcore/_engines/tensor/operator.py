"""An operator on a level, as the sum of its pieces."""

from collections.abc import Callable

import numpy as np

from ..._core import tensor
from ..._support.types import Array
from .level import Level

# Adds its result on some functions of a spin channel, tested, to their image.
Piece = Callable[[Array, int, Array], object]


class Operator:
    """Local potentials are summed, so that functions visit the boxes once for all of them."""

    def __init__(self, level: Level, channels: int) -> None:
        self.level = level
        self.pieces: list[Piece] = []
        self.pair_pieces: list[Piece] = []
        self.potentials = np.zeros((channels, len(level.boxes)))

    def add_local_image(
        self, functions: Array, channel: int, compression: tensor.Compression, image: Array
    ) -> None:
        self.level.sampling.add_potential(functions, compression, self.potentials[channel], image)

    def __call__(self, functions: Array, channel: int) -> Array:
        image = self.without_pairs(functions, channel)
        for piece in self.pair_pieces:
            piece(functions, channel, image)
        return image

    def without_pairs(self, functions: Array, channel: int) -> Array:
        image = self.level.space.zeros(len(functions))
        for piece in self.pieces:
            piece(functions, channel, image)
        self.add_local_image(functions, channel, self.level.compress(functions), image)
        return image
