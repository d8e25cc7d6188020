"""The nuclei as the electrons of a run see them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support.types import Array
from .molecule import Molecule


@dataclass(frozen=True, eq=False)
class Nuclei:
    elements: NDArray[np.int64]  # atomic numbers: they say which atom it is, and exert no force
    charges: Array
    positions: Array  # in bohr, in the frame of the input

    @classmethod
    def of(cls, molecule: Molecule) -> Nuclei:
        return cls(molecule.numbers, molecule.numbers.astype(float), molecule.coordinates)

    def __len__(self) -> int:
        return len(self.elements)

    @property
    def dipole(self) -> Array:
        return self.charges @ self.positions
