"""The kinetic energy, Σ_i <φ_i|−∇²/2|φ_i>."""

from dataclasses import dataclass

from .fock import Fock
from .term import Term


@dataclass(frozen=True)
class Kinetic(Term):
    name = "kinetic"

    def add(self, fock: Fock) -> float:
        return fock.add_kinetic()
