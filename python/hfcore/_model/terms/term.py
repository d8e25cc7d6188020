"""The base class of the terms of the energy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._support.types import Array
from .fock import Fock, Needs
from .response import Response


class Errors(NamedTuple):
    """Estimates for the energy, and for the worst component of the forces."""

    energy: float = 0.0
    force: float = 0.0


class Term(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """Its key in `energy_parts`."""

    @property
    def needs(self) -> Needs:
        return Needs.NOTHING

    @abstractmethod
    def add(self, fock: Fock) -> float:
        """Add its operator, and return its energy."""

    def respond(self, response: Response) -> None:
        """Add the change of its operator, if that depends on the orbitals."""
        assert not self.needs & Needs.ORBITALS, f"the term {self.name} lacks its response"

    def at_light_frequencies(self) -> Term:
        """The term whose response follows a field that changes faster than nuclei move."""
        return self

    def forces(self, fock: Fock) -> Array:
        """Minus its derivative by the nuclear positions at fixed orbitals: a row for each, or one for all."""
        return np.zeros(3)

    def errors(self, fock: Fock) -> Errors:
        """The errors of any discretisation of its own. Call it just after `add`, with the same operator."""
        return Errors()

    def net_force(self) -> Array | None:
        """Its force on nuclei and electrons together, or None if that depends on the orbitals.

        It is zero unless the term is fixed in space. Any other net force on the nuclei is noise.
        """
        return np.zeros(3)
