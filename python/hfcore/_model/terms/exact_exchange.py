"""Exact exchange, −weight/2 Σ_ij (ij|ij), over the pairs of equal spin."""

from dataclasses import dataclass

from .fock import Fock, Needs
from .response import Response
from .term import Term


@dataclass(frozen=True)
class ExactExchange(Term):
    weight: float

    name = "exchange"
    needs = Needs.PAIRS

    def add(self, fock: Fock) -> float:
        return fock.add_pair_potentials(-self.weight) / 2

    def respond(self, response: Response) -> None:
        response.add_pair_potentials(-self.weight)
