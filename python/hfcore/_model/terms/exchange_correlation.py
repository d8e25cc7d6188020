"""A density functional, ∫ e(ρ, ∇ρ)."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._core import xc
from ..methods import Functional
from ..spins import Spins
from .fock import Fock, Needs
from .term import Term


@dataclass(frozen=True)
class ExchangeCorrelation(Term):
    functional: xc.Functional

    name = "exchange_correlation"

    @classmethod
    def of(cls, parts: Sequence[Functional], spins: Spins) -> "ExchangeCorrelation":
        return cls(xc.Functional([f.id for f in parts], [f.weight for f in parts], len(spins.counts)))

    @property
    def needs(self) -> Needs:
        return Needs.DENSITY | Needs.GRADIENT if self.functional.needs_gradient() else Needs.DENSITY

    def add(self, fock: Fock) -> float:
        return fock.add_semilocal(self.functional)
