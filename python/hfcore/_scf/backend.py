"""What a workflow asks of the engine that was chosen: a start, a review of each iteration, and properties."""

from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from .._model.problem import Problem
from .._support.types import Array
from .discretisation import Discretisation
from .engine import Engine, F, O
from .forces import Forces
from .iteration import State
from .spectra import Spectra
from .stability import Stability
from .wavefunction import Wavefunction

E = TypeVar("E", bound=Engine[Any, Any])


@dataclass(frozen=True)
class Restart:
    """A run of the same atoms, by any engine, which may serve as a guess."""

    problem: Problem
    wavefunction: Wavefunction
    periodic: bool
    stability: Stability | None
    opposite: Wavefunction | None = None  # of a run that went from this one as far the other way


@dataclass(frozen=True)
class Properties:
    """What the engine computes for a converged run."""

    wavefunction: Wavefunction  # with the virtual orbitals that were found
    error_estimate: float
    discretisation: Discretisation | None = None
    forces: Forces | None = None  # if they were asked for
    virtual_matrices: list[Array] | None = None  # the virtual orbitals' Fock matrices, likewise
    stability: Stability | None = None  # if it was examined
    polarisability: tuple[Array, float] | None = None  # with its error estimate
    spectra: Spectra = field(default_factory=Spectra)
    notices: tuple[str | None, ...] = ()  # those of the engine itself


class Backend(Protocol[E, O, F]):
    def start(self, problem: Problem, restart: Restart | None) -> tuple[E, list[O]]:
        """An engine and its first orbitals. Raises InputError for a problem that it cannot solve."""

    def review(self, engine: E, state: State[O, F]) -> tuple[E, list[O]] | None:
        """After each iteration: a better place to go on from, if there is one."""

    def describe(self, engine: E, state: State[O, F]) -> Discretisation | None:
        """The grid of any iteration, if it is one that the user chose."""

    def properties(self, engine: E, state: State[O, F]) -> Properties:
        """Compute all that the settings ask for, from a converged state."""
