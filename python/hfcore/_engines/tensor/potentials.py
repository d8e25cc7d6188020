"""All that acts on the boxes, summed, so that functions visit them once."""

import numpy as np

from ..._core import tensor, xc
from ..._support.types import Array
from .level import Level


class Potentials:
    """For each channel a `local` potential and, with a meta-GGA, an energy's derivatives by the jet."""

    def __init__(self, level: Level, channels: int) -> None:
        self._level = level
        self.local = np.zeros((channels, len(level.boxes)))
        self.by_jet: Array | None = None

    def of(self, functional: xc.Functional) -> Array:
        """What a functional's derivatives are added to."""
        if functional.parts < xc.JET:
            return self.local
        if self.by_jet is None:
            self.by_jet = np.zeros((len(self.local), xc.JET * len(self._level.boxes)))
        return self.by_jet

    def add_image(
        self, functions: Array, channel: int, compression: tensor.Compression, image: Array
    ) -> None:
        sampling, local = self._level.sampling, self.local[channel]
        if self.by_jet is not None:
            sampling.add_jet_potential(functions, compression, local, self.by_jet[channel], image)
        elif local.any():
            sampling.add_potential(functions, compression, local, image)
