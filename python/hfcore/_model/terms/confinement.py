"""A potential that rises far outside the molecule, and so holds an electron that the method does not bind.

Such an electron lies behind the Coulomb barrier of its own anion. The potential fills the space beyond that
barrier, as the end of a Gaussian basis would.
"""

from dataclasses import dataclass

import numpy as np

from ..._support.types import Array
from ..elements import COVALENT_RADII
from ..nuclei import Nuclei
from .fock import Fock, Needs
from .term import Term

# For one excess electron. The margin is in bohr beyond an atom's covalent radius, where the potential has
# half its height. The height is in hartree, and exceeds the barrier, and so any level behind it.
MARGIN, HEIGHT = 12.0, 0.25
DEPENDENCE = 3  # a margin without end would gain about twice the term's energy


def margin_for(charge: int) -> float:
    """The levels of a higher anion would spill over the lower, outer part of its barrier."""
    return float(MARGIN / np.sqrt(max(1, -charge)))


def height_for(charge: int) -> float:
    return HEIGHT * max(1, -charge)


def confinement_error(energy_parts: dict[str, float]) -> float:
    """How much the energy depends on the choice of the potential."""
    return DEPENDENCE * energy_parts.get(Confinement.name, 0.0)


@dataclass(frozen=True)
class Confinement(Term):
    nuclei: Nuclei
    charge: int

    name = "confinement"
    needs = Needs.PLATEAU

    def add(self, fock: Fock) -> float:
        return fock.add_plateau(height_for(self.charge), self._radii)

    def forces(self, fock: Fock) -> Array:
        return fock.plateau_forces(height_for(self.charge), self._radii)

    @property
    def _radii(self) -> Array:
        return np.asarray(np.take(COVALENT_RADII, self.nuclei.elements - 1) + margin_for(self.charge))
