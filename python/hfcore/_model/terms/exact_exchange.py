"""Exact exchange, −½ Σ_ij (ij|ij) over the pairs of equal spin, with a share that may change with range."""

from dataclasses import dataclass

from .fock import Fock, Interaction, Needs
from .response import Response
from .term import Term


@dataclass(frozen=True)
class ExactExchange(Term):
    near: float
    far: float
    omega: float

    name = "exchange"

    @property
    def needs(self) -> Needs:
        return Needs.PAIRS if self.near == self.far else Needs.PAIRS | Needs.RANGES

    def add(self, fock: Fock) -> float:
        return fock.add_pair_potentials(self._interaction) / 2

    def respond(self, response: Response) -> None:
        response.add_pair_potentials(self._interaction)

    @property
    def _interaction(self) -> Interaction:
        return Interaction(-self.near, -self.far, self.omega)
