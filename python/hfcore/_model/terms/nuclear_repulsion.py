"""The nuclei's repulsion, Σ_{A<B} Z_A Z_B/|R_A − R_B|."""

from dataclasses import dataclass

import numpy as np

from ..._support.errors import InputError
from ..._support.types import Array
from .. import ewald
from ..molecule import distances
from ..nuclei import Nuclei
from .fock import Fock
from .term import Term


@dataclass(frozen=True)
class NuclearRepulsion(Term):
    nuclei: Nuclei

    name = "nuclear_repulsion"

    def add(self, fock: Fock) -> float:
        return repulsion(self.nuclei.charges, self.nuclei.positions, fock.cell)

    def forces(self, fock: Fock) -> Array:
        charges, positions = self.nuclei.charges, self.nuclei.positions
        if fock.cell is not None:
            return ewald.forces(charges, positions, fock.cell)
        strengths = np.outer(charges, charges) / (distances(positions) + np.eye(len(charges))) ** 3
        return np.asarray(np.einsum("ab,abk->ak", strengths, positions[:, None] - positions))


def repulsion(charges: Array, positions: Array, cell: Array | None) -> float:
    """In a periodic cell it is Ewald's sum, with the images and a neutralising background."""
    if cell is not None:
        return ewald.energy(charges, positions, cell)
    a, b = np.triu_indices(len(charges), 1)
    apart = distances(positions)[a, b]
    if not apart.all():
        raise InputError("two nuclei coincide")
    return float(np.sum(charges[a] * charges[b] / apart))
