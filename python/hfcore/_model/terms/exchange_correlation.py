"""A density functional, ∫ e(ρ, ∇ρ)."""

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
        return Needs.DENSITY | Needs.GRADIENT if self.functional.needs_gradient() else Needs.DENSITY

    def add(self, fock: Fock) -> float:
        return fock.add_semilocal(self.functional)

    def respond(self, response: Response) -> None:
        response.add_semilocal(self.functional)
