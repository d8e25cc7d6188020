"""The electrons' classical repulsion, ½ ∫∫ ρ(r) ρ(r')/|r − r'|."""

from dataclasses import dataclass

from .fock import Fock, Needs
from .response import Response
from .term import Term


@dataclass(frozen=True)
class Hartree(Term):
    name = "hartree"
    needs = Needs.COULOMB

    def add(self, fock: Fock) -> float:
        return fock.add_local(fock.coulomb(fock.density)) / 2

    def respond(self, response: Response) -> None:
        response.add_local(response.coulomb(response.density))
