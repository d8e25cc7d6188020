"""What this layer asks of an engine.

A change of the orbitals is an array of coefficients, with a row for each independent orbital. Gradients and
the results of operators are dual vectors, which hold integrals with the basis functions. So `np.vdot` pairs
a change with a dual vector, and the overlap matrix is never inverted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol, TypeVar

from .._model.problem import Problem
from .._scf.engine import Assessment
from .._scf.minimal_basis import MinimalBasis
from .._scf.wavefunction import Wavefunction
from .._support.types import Array
from .solvers import Hessian

Start_co = TypeVar("Start_co", covariant=True)  # what the SCF driver needs to go on from other orbitals
Snapshot = Any  # orbitals without their operators, which take little memory. Only the engine looks inside.


class Region(Enum):
    """What a response property needs resolved, beyond what the energy does."""

    TAILS = auto()  # of the orbitals
    RYDBERG = auto()  # all the space that a weakly bound electron reaches
    CUSPS = auto()  # at the nuclei, and the tails too


class Demand(NamedTuple):
    """What a response property asks of a discretisation."""

    name: str
    region: Region
    target: float  # its error, in hartree for each atom
    goal: float  # the energy that the SCF on it may leave
    sets: int  # the least number of changes of the orbitals that must fit the memory


class ResponseOperator(Hessian, Protocol):
    """The orbital Hessian for real rotations, which is A + B in the notation of linear response."""

    def changed(self, change: Array, angle: float | None = None) -> list[Array]:
        """Each channel's orbitals plus a change. With an `angle`, it is scaled to rotate one that far."""


class Dynamics(Protocol):
    """The operators of linear response at a frequency. A solvent follows with its optical permittivity."""

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of one change."""

    def operator(self, backward: int) -> Callable[[Array], Array]:
        """A + backward × B, on a block of changes."""

    def overlap(self, changes: Array) -> Array:
        """A change, or a block of them, as dual vectors."""

    def precondition(self, dual: Array, frequency: float) -> Array:
        """About |A − ω|⁻¹ r among the allowed changes. It projects the forbidden part out of r in place."""

    def guesses(self, count: int) -> Iterator[Array]:
        """Changes near the lowest excitations, which have a part of every symmetry."""

    def carrier(self, earlier: Any) -> Callable[[Array], Array]:
        """A function that brings changes here from the `Dynamics` of another discretisation."""

    def derivative(self, axis: int) -> Array:
        """The orbitals' derivative along an axis, as a dual vector."""

    def share_in_noise(self, change: Array) -> float:
        """The share of its squared norm that lies so far out that the ground state's density is noise."""

    def transition_orbitals(
        self, changes: Sequence[Array]
    ) -> tuple[Wavefunction | None, list[tuple[float, ...]]]:
        """Each change's leading natural transition orbitals, as `Transitions` has them, and their weights."""


class MagneticField(Hessian, Protocol):
    """A closed shell in a uniform magnetic field, which changes its orbitals by i y.

    It is A − B, on blocks with a y for a unit field along each axis.
    """

    def perturbation(self, guesses: Array | None) -> tuple[Array, Array, float]:
        """The blocks of g and of a first y, and Σ E₀. What y lacks, x, minimises E₀ + 2 g·x + x·(A − B) x."""

    def carried(self, earlier: Any, changes: Array) -> Array:
        """The y from the field of another discretisation, as guesses."""

    def induced_fields(self, changes: Array) -> Array:
        """c² times each nucleus's shielding by one electron in each orbital."""


class Reference(Protocol):
    """Orbitals and their Fock operator on one discretisation: the state whose response is sought."""

    @property
    def problem(self) -> Problem: ...

    @property
    def energy(self) -> float: ...

    @property
    def orbital_energies(self) -> Array:
        """The occupied orbitals' energies, of all spins together, ascending."""

    @property
    def fock_matrices(self) -> list[Array]:
        """Each channel's Fock matrix among its orbitals."""

    @property
    def remaining(self) -> float:
        """By how many hartree further SCF steps are expected to lower the energy."""

    @property
    def axes(self) -> Array:
        """The engine's frame, with a row for each axis."""

    @property
    def minimal_basis(self) -> MinimalBasis: ...

    @property
    def minimal_orbitals(self) -> list[Array]:
        """For each channel, the orthonormal rows in the minimal basis that are nearest to the orbitals."""

    def response(
        self,
        triplet: bool = False,
        active: list[Array] | None = None,
        barred: Sequence[Array] = (),
        tails: bool = False,
    ) -> ResponseOperator:
        """The Hessian for changes that have no overlap with the dual vectors in `barred`.

        In a `triplet` change, the two spins of a restricted closed shell change in opposite ways. With
        `active`, only those combinations of each channel's orbitals change, and the products are rough.
        With `tails`, a functional responds even where the density is thin, which needs a `response_surface`.
        """

    def dynamics(self, triplet: bool, states: int, earlier: Any, barred: Sequence[Array]) -> Dynamics:
        """Operators that can guess about so many low `states`. `earlier` ones, if any, give a start."""

    def magnetic_field(self, earlier: Any) -> MagneticField:
        """The operators of a field. They keep the gauge of `earlier` ones, of another discretisation."""

    def gradient(self) -> Array:
        """Fφ − Sφ F, as a dual vector."""

    def position(self, axis: int) -> Array:
        """The orbitals times the coordinate along one of `axes`, as a dual vector."""

    def dual(self, rows: list[Array]) -> Array:
        """The dual vector of a change that is given for each channel, as rows in the minimal basis."""

    def fock_among(self, channel: int, rows: Array) -> Array:
        """A channel's Fock matrix among orthonormal rows in the minimal basis."""

    def random_dual(self) -> Array:
        """A dual vector with no symmetry: the orbitals times random waves. It is the same on each call."""

    def room(self, most: int) -> int:
        """How many changes fit into the memory, up to `most`."""

    def spare_sets(self, demand: Demand) -> float:
        """How many changes fit into the memory, beyond those that are demanded."""

    def snapshot(self) -> Snapshot: ...


class Surface(Protocol):
    """The energy as a function of the orbitals, on one fixed discretisation.

    Each method that returns a `Reference` takes SCF steps until less than `goal` hartree remains.
    """

    @property
    def goal(self) -> float: ...

    @property
    def affordable(self) -> bool:
        """Whether the memory allows a search for modes."""

    @property
    def iterations(self) -> int:
        """How many SCF steps it has taken in all."""

    def require_response(self, demand: Demand) -> None:
        """Raise InputError if the memory does not allow that response property."""

    def relaxed(self, orbitals: list[Array], near: Reference) -> Reference:
        """Start from changed orbitals. The energy has the same quadrature errors as that of `near`."""

    def adapted(self, reference: Reference) -> Reference:
        """Go on from a state that has moved far, with quadratures that suit it."""

    def projected(self, reference: Reference) -> Reference:
        """Start from a state on any discretisation."""

    def restored(self, snapshot: Snapshot) -> Reference:
        """Start from a snapshot."""

    def varied(
        self, near: Reference, start: list[tuple[Array, Array]], decided: Callable[[Reference], bool]
    ) -> Reference:
        """Start each channel from combinations of the orbitals of `near`, plus rows in the minimal basis.

        It stops early at a state that is `decided`.
        """


class Scf(Protocol[Start_co]):
    """An SCF between two of its iterations, or at its end."""

    @property
    def problem(self) -> Problem: ...

    @property
    def reference(self) -> Reference:
        """The state of the latest iteration."""

    @property
    def converged(self) -> bool: ...

    @property
    def error_estimate(self) -> float: ...

    @property
    def settled(self) -> bool:
        """Whether it has just converged on a discretisation, and is about to go on to a finer one."""

    @property
    def stalled(self) -> bool:
        """Whether its steps have stopped making progress."""

    @property
    def struggles(self) -> bool:
        """Whether an electron is unbound in this state, or half of the allowed iterations are gone."""

    def free_history(self) -> None:
        """Make room in the memory by dropping the history of the steps."""

    def is_in_state(self, other: Reference) -> bool:
        """Whether its orbitals span about the same space as those of `other`."""

    def present_surface(self) -> Surface: ...

    def coarse_surface(self) -> Surface:
        """A cheap surface, which is good enough to compare states."""

    def settling_surface(self, snapshot: Snapshot) -> Surface:
        """A surface that is fine enough to place the minimum along a soft mode."""

    def response_surface(self, demand: Demand) -> Surface: ...

    def refined(self, snapshot: Snapshot, precision: float) -> tuple[Reference, Assessment]:
        """The end of a separate SCF, from those orbitals to that precision."""

    def restarted(self, snapshot: Snapshot, remaining: float, precision: float | None = None) -> Start_co:
        """Where to go on, for orbitals that further steps would lower by `remaining` hartree.

        `precision` is by default the run's own.
        """
