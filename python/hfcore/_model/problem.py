"""What a run is asked for, once it has been checked."""

import math
from dataclasses import dataclass

from .._core import xc
from .._scf.engine import Spins
from .._support.types import Array
from . import terms as _terms
from .methods import Method
from .molecule import Molecule


@dataclass(frozen=True)
class Problem:
    molecule: Molecule
    method: Method
    spins: Spins
    precision: float
    field: Array | None = None
    forces: bool = False  # these are first order in the orbitals' error, so they need tighter convergence
    memory: float = math.inf  # bytes

    def terms(self) -> _terms.Terms:
        terms = dict(_terms.ONE_ELECTRON)
        if self.field is not None:
            terms["electric_field"] = _terms.electric_field(self.field, self.molecule)
        if not self.method.bare:
            terms["hartree"] = _terms.hartree
        if self.method.exact_exchange:
            terms["exchange"] = _terms.exact_exchange(self.method.exact_exchange)
        if self.method.functionals:
            terms["exchange_correlation"] = _terms.exchange_correlation(self.functional())
        return terms

    def functional(self) -> xc.Functional:
        parts = self.method.functionals
        return xc.Functional([f.id for f in parts], [f.weight for f in parts], len(self.spins.counts))
