"""VV10's non-local correlation, β ∫ ρ + ½ ∫∫ ρ(r) Φ(r, r') ρ(r')."""

from dataclasses import dataclass

from ..vv10 import VV10
from .fock import Fock, Needs
from .response import Response
from .term import Term


@dataclass(frozen=True)
class NonlocalCorrelation(Term):
    kernel: VV10

    name = "nonlocal_correlation"
    needs = Needs.NONLOCAL

    def add(self, fock: Fock) -> float:
        return fock.add_nonlocal(self.kernel)

    def respond(self, response: Response) -> None:
        response.add_nonlocal(self.kernel)
