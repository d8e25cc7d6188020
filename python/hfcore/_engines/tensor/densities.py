"""What orbitals put on the boxes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core import tensor, xc
from ..._support.types import Array
from .level import Level


@dataclass(frozen=True)
class Densities:
    """Each channel's field begins with its density. Where a meta-GGA needs that, it is the whole jet."""

    fields: list[Array]
    points: int

    @classmethod
    def of(cls, level: Level, orbitals: list[Array], compressions: list[tensor.Compression]) -> Densities:
        sample = level.sampling.jet if level.system.jets else level.sampling.density
        pairs = zip(orbitals, compressions, strict=True)
        return cls([sample(*pair, 2 // len(orbitals)) for pair in pairs], len(level.boxes))

    @property
    def channels(self) -> list[Array]:
        return [field[: self.points] for field in self.fields]

    @cached_property
    def total(self) -> Array:
        return self.channels[0] if len(self.fields) == 1 else np.add(*self.channels)

    def for_functional(self, functional: xc.Functional) -> list[Array]:
        return self.fields if functional.parts == xc.JET else self.channels
