"""A density functional, ∫ e(ρ, ∇ρ, τ)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..._core import xc
from ..methods import Functional
from .fock import Fock, Needs
from .response import Response
from .term import Term

# GGAs that are long fitted series oscillate, and converge as slowly as meta-GGAs. ωB97X-V is left out, since
# each of its series has only three terms.
_OSCILLATORY = re.compile("b97(?!x_v)|sb98|hcth|n12|_gam$|sogga11|beef|_th[0-9_]|hle16")


@lru_cache(maxsize=4)
def mixture(ids: tuple[int, ...], weights: tuple[float, ...]) -> xc.Functional:
    """A sum of libxc's functionals. It is kept, since its tables take as long to fit as an iteration."""
    return xc.Functional(ids, weights)


@dataclass(frozen=True)
class ExchangeCorrelation(Term):
    functional: xc.Functional
    oscillatory: bool

    name = "exchange_correlation"

    @classmethod
    def of(cls, parts: Sequence[Functional]) -> "ExchangeCorrelation":
        functional = mixture(tuple(f.id for f in parts), tuple(f.weight for f in parts))
        return cls(functional, any(_OSCILLATORY.search(f.name) for f in parts))

    @property
    def needs(self) -> Needs:
        parts = self.functional.parts
        needs = Needs.DENSITY | Needs.GRADIENT if parts > 1 else Needs.DENSITY
        if parts == xc.META_GGA_VARIABLES:
            return needs | Needs.TAU | Needs.KINKS
        return needs | Needs.KINKS if self.oscillatory else needs

    def add(self, fock: Fock) -> float:
        return fock.add_semilocal(self.functional)

    def respond(self, response: Response) -> None:
        response.add_semilocal(self.functional)
