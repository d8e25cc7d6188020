"""SMD's free energy of cavitation, dispersion and solvent structure. It depends on the geometry alone."""

from dataclasses import dataclass
from functools import cached_property

from ..._support.types import Array
from ..nuclei import Nuclei
from ..solvent.smd import surface_term
from .fock import Fock
from .term import Term


@dataclass(frozen=True)
class Cavity(Term):
    solvent: str
    nuclei: Nuclei

    name = "cavity"

    def add(self, fock: Fock) -> float:
        return self._evaluated[0]

    def forces(self, fock: Fock) -> Array:
        return -self._evaluated[1]

    @cached_property
    def _evaluated(self) -> tuple[float, Array]:
        return surface_term(self.nuclei.elements, self.nuclei.positions, self.solvent)
