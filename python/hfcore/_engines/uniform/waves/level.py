"""A space of plane waves, with all that stays the same from one iteration to the next."""

from collections.abc import Mapping

import numpy as np

from ...._model.cores import Core
from ...._support.types import Array
from .cores import Cores
from .coulomb import Coulomb
from .space import Space


class Level:
    def __init__(self, space: Space, nuclei: Array) -> None:
        self.space, self._nuclei = space, space.box.inward(nuclei)
        self.coulomb = Coulomb(space.box, space.grid)
        self._attractions: dict[bytes, Array] = {}
        self._cores: dict[tuple[tuple[int, Core], ...], Cores] = {}

    def attraction(self, charges: Array, positions: Array) -> Array:
        """Of point charges, as far as the grid resolves it."""
        if (key := charges.tobytes() + positions.tobytes()) not in self._attractions:
            points = self.space.box.inward(positions)
            parts = (p.values(p.symbol * p.modes.of_points(-charges, points)) for p in self.coulomb.parts)
            self._attractions[key] = np.asarray(sum(parts))
        return self._attractions[key]

    def cores(self, cores: Mapping[int, Core]) -> Cores:
        if (key := tuple(cores.items())) not in self._cores:
            self._cores[key] = Cores(self.space, self.coulomb.parts[0], cores, self._nuclei)
        return self._cores[key]
