"""A density functional, ∫ e(ρ, ∇ρ, τ)."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._core import xc
from ..methods import Functional
from .fock import Fock, Needs
from .response import Response
from .term import Term


@dataclass(frozen=True)
class ExchangeCorrelation(Term):
    functional: xc.Functional

    name = "exchange_correlation"

    @classmethod
    def of(cls, parts: Sequence[Functional]) -> "ExchangeCorrelation":
        return cls(xc.Functional([f.id for f in parts], [f.weight for f in parts]))

    @property
    def needs(self) -> Needs:
        parts = self.functional.parts
        needs = Needs.DENSITY | Needs.GRADIENT if parts > 1 else Needs.DENSITY
        return needs | Needs.TAU if parts == xc.JET else needs

    def add(self, fock: Fock) -> float:
        return fock.add_semilocal(self.functional)

    def respond(self, response: Response) -> None:
        response.add_semilocal(self.functional)
