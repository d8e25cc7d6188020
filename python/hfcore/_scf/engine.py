"""What the SCF driver and the energy terms ask of an engine.

`O` is the engine's type for the occupied orbitals of one spin channel. A list of them has one entry for a
restricted run, and two (alpha, beta) for an unrestricted one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from .._core import xc
from .._model.molecule import Molecule
from .._support.types import Array
from .function import Function

O = TypeVar("O")  # noqa: E741


@dataclass(frozen=True)
class Spins:
    """How the electrons fill the spin channels."""

    counts: tuple[int, ...]  # occupied orbitals in each channel

    @classmethod
    def of(cls, molecule: Molecule, unrestricted: bool) -> Spins:
        beta = (molecule.electrons - molecule.multiplicity + 1) // 2
        return cls((molecule.electrons - beta, beta) if unrestricted else (beta,))

    @property
    def occupation(self) -> int:
        return 2 // len(self.counts)

    @property
    def electrons(self) -> int:
        return self.occupation * sum(self.counts)


@dataclass(frozen=True)
class Assessment:
    """An engine's view of one iteration."""

    error_estimate: float
    converged: bool
    failure: str | None = None  # why further iterations are pointless
    ranks: tuple[int, int, int] | None = None  # the largest along each axis, for low-rank orbitals
    correction: float | None = None  # to add to the energy, for what the orbitals are known to lack


class Fock(Protocol[O]):
    """The Fock operator of given orbitals, built up term by term. Each `add_` returns the term's energy."""

    @property
    def extrapolable(self) -> bool:
        """Whether DIIS may act on this iteration: not if its discretisation is about to change."""

    def add_kinetic(self) -> float: ...

    def add_nuclear(self) -> float: ...

    def add_field(self, field: Array) -> float: ...

    def add_hartree(self) -> float: ...

    def add_exchange(self, weight: float) -> float: ...

    def add_functional(self, functional: xc.Functional) -> float: ...

    def nuclear_repulsion(self) -> float: ...

    def matrices(self) -> list[Array]:
        """F_ij = <φ_i|F|φ_j> for each channel, once all terms are in."""

    def correction(self, matrices: list[Array]) -> tuple[list[O], float]:
        """A step towards the eigenspace of F, orthogonal to the orbitals, and the energy it should gain."""


class Algebra(Protocol[O]):
    """Linear algebra on whole sets of orbitals."""

    def overlap(self, a: O, b: O) -> Array:
        """<a_i|b_j>"""

    def combine(self, sets: Sequence[O], weights: Sequence[float]) -> O:
        """Σ_k weights_k sets_k"""

    def products(self, a: O, others: Sequence[O]) -> Array:
        """Σ_i <a_i|b_i> for each b, in a norm that resembles the energy."""


class Wavefunction(Protocol):
    """The occupied orbitals of a run, without the operators. It can be pickled."""

    @property
    def virtuals(self) -> Wavefunction | None:
        """The unoccupied orbitals, if any were found."""

    def total_position(self) -> Array:
        """Σ_i <φ_i|r|φ_i> over all channels, in the frame of the input."""

    def position_matrices(self) -> list[Array]:
        """For each channel, <φ_i|x|φ_j> along any three orthogonal axes."""

    def orbital(self, channel: int, coefficients: Array) -> Function:
        """Σ_i coefficients_i φ_i"""

    def density(self, weights: Sequence[float]) -> Function:
        """Σ_i φ_i², with a weight for each channel."""

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All of its state."""


class Engine(Algebra[O], Protocol[O]):
    """A discretisation of space, which may grow finer as the SCF converges."""

    spins: Spins
    history_depth: int  # the iterations that DIIS has room for

    @property
    def changing(self) -> bool:
        """Whether `refine` is about to lead to a different discrete problem."""

    def orthonormal(self, orbitals: list[O]) -> list[O]:
        """The nearest orbitals that `fock` accepts."""

    def fock(self, orbitals: list[O]) -> Fock[O]:
        """An operator with no terms yet."""

    def assess(self, energy: float, gain: float, softness: float) -> Assessment:
        """Judge the latest operator's orbitals. Further steps would gain up to `softness` times `gain`."""

    def refine(self, orbitals: list[O]) -> list[O]:
        """The stepped orbitals, in the discretisation of the next iteration."""

    def wavefunction(self, orbitals: list[O]) -> Wavefunction:
        """The orbitals that were assessed last, in the form that a result keeps."""
