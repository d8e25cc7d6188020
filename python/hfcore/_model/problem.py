"""A molecule and its settings, with all that follows from them before any engine is chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import reduce
from operator import or_

import numpy as np

from .._support.errors import InputError
from .._support.memory import memory_limit
from .._support.types import Array
from .methods import Method
from .molecule import Molecule
from .nuclei import Nuclei
from .settings import Role, Settings
from .spins import Spins
from .terms import Needs, Term, terms_of


class Purpose(Enum):
    """What a run is for. Only a result needs the check that gives the energy its precision."""

    RESULT = auto()
    STEP = auto()  # forces that steer a search
    CENTRE = auto()  # the orbitals from which runs for differences start
    DIFFERENCE = auto()  # forces on the discretisation of a centre, so that their errors cancel


@dataclass(frozen=True)
class Problem:
    molecule: Molecule
    settings: Settings  # as they apply to this molecule: they name the ECPs and spins that it really has
    method: Method
    nuclei: Nuclei
    spins: Spins
    terms: tuple[Term, ...]
    memory: float  # the limit, in bytes
    purpose: Purpose = Purpose.RESULT

    @classmethod
    def of(
        cls,
        molecule: Molecule,
        settings: Settings,
        method: Method | None = None,
        purpose: Purpose = Purpose.RESULT,
    ) -> Problem:
        """`method` is by default the one that the settings name."""
        method = method or Method.named(settings.method)
        nuclei = Nuclei.of(molecule, settings.ecp, method.lda)
        opposed_moments = molecule._moments is not None and method.hartree
        unrestricted = settings.unrestricted or molecule.multiplicity > 1 or opposed_moments
        if unrestricted and settings.method == f"restricted {method.name}":
            raise InputError(f"{settings.method} needs a closed shell: use plain {method.name}, or rohf")
        unrestricted = unrestricted and not method.restricted
        settings = replace(settings, method=method.name, ecp=nuclei.ecp, unrestricted=unrestricted)
        spins = Spins.of(molecule, settings.unrestricted, sum(nuclei.core_electrons))
        terms = tuple(terms_of(settings, method, nuclei, spins))
        return cls(molecule, settings, method, nuclei, spins, terms, memory_limit(settings.memory), purpose)

    def has_operator_of(self, other: Problem) -> bool:
        """Whether the two have the same Fock operator, apart from where the nuclei are."""
        own, its = (
            replace(problem.settings, field=tuple(problem.field)).changed(Role.MODEL)
            for problem in (self, other)
        )
        return own == its

    @property
    def field(self) -> Array:
        """The uniform electric field, which is zero if none was given."""
        return np.array(self.settings.field or (0.0, 0.0, 0.0))

    @property
    def needs(self) -> Needs:
        return reduce(or_, (term.needs for term in self.terms))

    @property
    def linear(self) -> bool:
        """Whether the operator does not depend on the orbitals."""
        return not self.needs & Needs.ORBITALS
