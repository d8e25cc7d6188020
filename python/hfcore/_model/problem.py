"""What a run is asked for, once it has been checked."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from .._support.types import Array
from .methods import Method
from .molecule import Molecule
from .nuclei import Nuclei
from .spins import Spins
from .terms import Needs, Term, terms_of

STABILITY = ("follow", "check", "off")  # the first is the default


@dataclass(frozen=True)
class Problem:
    molecule: Molecule
    nuclei: Nuclei
    method: Method
    spins: Spins
    terms: tuple[Term, ...]
    precision: float
    field: Array | None
    forces: bool  # these are first order in the orbitals' error, so they need tighter convergence
    virtuals: int  # wanted, of each spin
    memory: float  # bytes
    stability: str  # one of STABILITY
    polarisability: bool

    @classmethod
    def of(
        cls,
        molecule: Molecule,
        method: Method,
        spins: Spins,
        precision: float,
        field: Array | None = None,
        *,
        ecp: str | None = None,
        forces: bool = False,
        virtuals: int = 0,
        memory: float = math.inf,
        stability: str = STABILITY[0],
        polarisability: bool = False,
    ) -> Problem:
        """With the method's own terms. `dataclasses.replace` gives it others."""
        nuclei = Nuclei.of(molecule, ecp, method.lda)
        terms = tuple(terms_of(method, nuclei, spins, field))
        return cls(
            molecule,
            nuclei,
            method,
            spins,
            terms,
            precision,
            field,
            forces,
            virtuals,
            memory,
            stability,
            polarisability,
        )

    def has_operator_of(self, other: Problem) -> bool:
        """Apart from where the nuclei are."""
        own, its = (np.zeros(3) if field is None else field for field in (self.field, other.field))
        return self.method.name == other.method.name and np.array_equal(own, its)

    @property
    def needs(self) -> Needs:
        return reduce(or_, (term.needs for term in self.terms))

    @property
    def linear(self) -> bool:
        """Whether the operator does not depend on the orbitals."""
        return not self.needs & Needs.ORBITALS
