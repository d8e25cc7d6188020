"""The operations that every engine offers to the terms of the energy. No term is named here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any, NamedTuple, Protocol, TypeAlias

from ..._core import xc
from ..._support.types import Array
from ..ecp import Ecp

# Each engine has its own forms of these. A term only hands them on.
Density: TypeAlias = Any
Potential: TypeAlias = Any


class Interaction(NamedTuple):
    """The range-separated interaction (near + (far − near) erf(ω r))/r."""

    near: float
    far: float
    omega: float


@dataclass(frozen=True, eq=False)
class SmoothCharges:
    """The potential Σ lift exp(−ω²r²) − charge erf(ωr)/r, with a row of such terms around each position."""

    positions: Array
    charges: Array
    omegas: Array
    lifts: Array


class Boundary(Protocol):
    """How the electrons, or a change of them, interact with charges at points outside the atoms."""

    @property
    def tolerance(self) -> float:
        """The error that the choice of the points may cause, in hartree for each atom."""

    @property
    def adapts(self) -> bool:
        """Whether that choice may depend on the charges. Displaced runs must all make the same."""

    @property
    def relative(self) -> float:
        """The relative error that the charges may have."""

    def potential(self, points: Array) -> Array:
        """∫ ρ(r)/|r − point|"""

    def slopes(self, points: Array) -> Array:
        """Its gradient, with a row for each point."""

    def add_charges(self, charges: Array, points: Array) -> float:
        """Add −Σ q/|r − point| to the operator, and return its integral with ρ."""


class NonlocalKernel(Protocol):
    """The kernel of a double integral over the density. It is hashable, so that an engine can cache by it."""

    def expansion(self, tolerance: float) -> xc.Nonlocal: ...


class Needs(Flag):
    """The primitives that a term uses. Engines size their grids and memory from the union."""

    NOTHING = 0
    POINT_CHARGES = auto()  # add_point_charges
    POSITION = auto()  # add_linear_potential
    POTENTIAL = auto()  # add_potential
    SMOOTH_CHARGES = auto()  # add_smooth_charges
    PLATEAU = auto()  # add_plateau
    PROJECTORS = auto()  # add_ecps
    SOFT = auto()  # the same, with pseudopotentials that cancel the point charges' singularities
    COULOMB = auto()  # density, coulomb and add_local
    BOUNDARY = auto()  # boundary
    PAIRS = auto()  # add_pair_potentials
    RANGES = auto()  # the same, with an interaction that is no multiple of 1/r
    DENSITY = auto()  # add_semilocal
    GRADIENT = auto()  # the same, with a functional of the density's gradient too
    TAU = auto()  # and of the kinetic energy density
    KINKS = auto()  # such a functional puts kinks into the orbitals, and so converges slowly
    NONLOCAL = auto()  # add_nonlocal

    ORBITALS = COULOMB | PAIRS | DENSITY | NONLOCAL  # any of these makes the operator depend on them


class Fock(Protocol):
    """The Fock operator of given orbitals, built up piece by piece, in the frame of the input.

    Each `add_` returns its operator's expectation value, summed over the electrons.
    """

    @property
    def cell(self) -> Array | None:
        """The perpendicular vectors of the periodic cell, in rows, or None if the molecule is isolated."""

    @property
    def density(self) -> Density:
        """The density of all electrons."""

    def coulomb(self, density: Density) -> Potential:
        """∫ ρ(r')/|r − r'|"""

    @property
    def boundary(self) -> Boundary: ...

    def field_at(self, positions: Array) -> Array:
        """The electrons' electric field, with a row for each position."""

    def add_kinetic(self) -> float:
        """−∇²/2"""

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        """−Σ_A q_A/|r − R_A|, as an electron feels them."""

    def add_linear_potential(self, slope: Array) -> float:
        """slope·r, exactly. The orbital energies are measured from its value at a point in the molecule."""

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        """A smooth v(r), as a function of an array of points whose last axis is x, y, z."""

    def add_smooth_charges(self, charges: SmoothCharges) -> float:
        """Their potential. An engine may keep it for as long as it is given the same object."""

    def add_plateau(self, height: float | SmoothCharges, radii: Array) -> float:
        """height / (1 + Σ_A (radius_A/|r − R_A|)⁸)"""

    def plateau_forces(self, height: float | SmoothCharges, radii: Array) -> Array:
        """The forces on the nuclei from its expectation value."""

    def add_ecps(self, ecps: Mapping[int, Ecp]) -> float:
        """The short-range local and semi-local parts of ECPs, keyed by the index of their nucleus."""

    def ecp_forces(self, ecps: Mapping[int, Ecp]) -> Array:
        """The forces on all nuclei from the ECPs' expectation value."""

    def add_local(self, potential: Potential) -> float:
        """A potential that `coulomb` gave."""

    def add_pair_potentials(self, interaction: Interaction) -> float:
        """ψ → Σ_j φ_j ∫ φ_j(r') ψ(r') interaction(|r − r'|), over the occupied orbitals of ψ's spin."""

    def add_semilocal(self, functional: xc.Functional) -> float:
        """The derivative of ∫ e(ρ, ∇ρ, τ). Returns that integral, and not the expectation value."""

    def add_nonlocal(self, kernel: NonlocalKernel) -> float:
        """The derivative of a double integral over the density. Returns that integral."""
