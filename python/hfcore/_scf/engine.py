"""What the SCF driver asks of an engine.

`O` is the engine's type for the occupied orbitals of one spin channel. A list of them has one entry for a
restricted run, and two (alpha, beta) for an unrestricted one. `F` is its type for their Fock operator.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from .._model.terms import Fock
from .._support.types import Array
from .wavefunction import Wavefunction

O = TypeVar("O")  # noqa: E741
F = TypeVar("F", bound="FockOperator[Any]")


@dataclass(frozen=True)
class Assessment:
    """An engine's view of one iteration."""

    error_estimate: float
    converged: bool
    failure: str | None = None  # why further iterations are pointless
    ranks: tuple[int, int, int] | None = None  # the largest along each axis, for low-rank orbitals
    correction: float | None = None  # to add to the energy, for what the orbitals are known to lack


class FockOperator(Fock, Protocol[O]):
    """What the driver does with it, once all terms are in."""

    @property
    def extrapolable(self) -> bool:
        """Whether DIIS may act on this iteration: not if its discretisation is about to change."""

    def matrices(self) -> list[Array]:
        """F_ij = <φ_i|F|φ_j> for each channel."""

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


class Engine(Algebra[O], Protocol[O, F]):
    """A discretisation of space, which may grow finer as the SCF converges."""

    history_depth: int  # the iterations that DIIS has room for

    @property
    def changing(self) -> bool:
        """Whether `refine` is about to lead to a different discrete problem."""

    def orthonormal(self, orbitals: list[O]) -> list[O]:
        """The nearest orbitals that `fock` accepts."""

    def fock(self, orbitals: list[O]) -> F:
        """An operator with no terms yet."""

    def assess(self, fock: F, energy: float, gain: float, softness: float) -> Assessment:
        """Judge the operator's orbitals. Further steps would gain up to `softness` times `gain`."""

    def refine(self, fock: F, orbitals: list[O]) -> list[O]:
        """The stepped orbitals, in the discretisation of the next iteration. It may use the operator up."""

    def wavefunction(self, orbitals: list[O]) -> Wavefunction:
        """The orbitals that were assessed last, in the form that a result keeps."""
