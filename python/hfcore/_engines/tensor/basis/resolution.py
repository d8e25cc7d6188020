"""How fine each part of a discretisation must be, for the error that it may cause.

Each law has the form that theory gives it, and one constant: the error at a reference setting. The laws only
steer the cost, since a run measures on a finer discretisation what it missed.
`benchmarks/calibration/resolution.py` reproduces the constants.

Resolution near a nucleus is counted per e-fold: an interval over which the radius grows by a factor of e.
Even-tempered exponents with the ratio β give 2/ln β functions per e-fold. A degree is an angular momentum.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import numpy as np

from ...._model.nuclei import Nuclei
from ...._support.types import Array

# Errors for each atom, in hartree. Z is the charge of its nucleus.
SPLINE_ERROR = 2e-6  # for splines half a bohr apart
TAIL_ERROR = 2e-7  # for a spacing that grows by 0.7 with each bohr
WALL_ERROR = 2.0  # times κ² exp(−2κr), for an orbital that decays as exp(−κr)
TEMPERING_ERROR = 300.0  # times Z³ exp(−2π²/ln ratio), for the ratio between neighbouring exponents
GAP_ERROR = 5e-9  # times Z², between splines and Gaussians whose widest has exponent × spacing² = 0.5
CUSP_ERROR = 0.1  # times Z² (Z²/a)^(l + 3/2), for the sharpest exponent a of an occupied degree l
POLAR_ERROR = 2.5e-4  # the same without the first Z², for the first empty degree
SHELL_ERROR = 8e-5  # times exp(−n), for n functions in each e-fold: a GGA's orbitals bend between shells
ECP_ERROR = 120.0  # times exp(−ECP_RATE n): an ECP makes a steep hole in the orbitals at its nucleus
NODE_ERROR = 8e-4  # times Z² exp(−3.3 n), for n nodes in each e-fold of the distance
GRADIENT_ERROR = 2e-8  # times Z³ (3/n)^8: a GGA bends where one shell gives way to the next
INNER_RADIUS_ERROR = 4e-8  # times Z², for nodes that crowd down to 0.15/Z
FAR_ERROR = 3e-7  # for a potential whose splines grow by 0.6 with each bohr: in all, times the squared charge

POTENTIAL_TEMPERING_ERROR = 60.0  # as TEMPERING_ERROR, for the Hartree potential
POTENTIAL_CUSP_ERROR = 0.01  # times Z (Z²/a)^(l + 5/2): the potential of a cusp is two derivatives smoother
GRID_ERROR = 0.04  # of the exchange grids, over what the model in exchange/pair_grids.py expects
PAIR_ERROR = 0.1  # times n a b, for leaving out two domains with shares a and b of a shell of n electrons
EXPANSION_ERROR = 3.0  # of a non-local functional, over the tolerance of its expansion
CONVOLUTION_ERROR = 2e-7  # times Z² h⁵, for the same on splines h apart: its kernel is narrowest in the cores

ECP_RATE = 4.3
ECP_NODES = 300  # the factor by which an ECP raises NODE_ERROR
ECP_CUSP = 1e-4  # the density in an ECP's hole, over that at a bare nucleus of the same charge
ECP_RADIUS = 6  # the hole is this much wider than the 1s shell of such a nucleus
ECP_POTENTIAL = 10  # the hole causes this much less error in the Hartree potential than in the orbitals
ORGANIC_CHARGE = 4  # about the mean nuclear charge of an organic molecule
LEAST_ECP_CHARGE = 28  # an atom with an ECP is as wide as a heavy one, whatever charge is left
PER_DEGREE = 300  # each degree makes a cusp this much weaker
FINE_SPACING = 0.48  # below it, what the splines miss next to a nucleus is of one degree more
WIDEST = 0.5  # the most that the lowest exponent may be, times the squared spacing of the splines
COARSEST_SPACING, COARSEST_GROWTH, COARSEST_RATIO, COARSEST_INNER_RADIUS = 0.7, 0.85, 3.0, 0.5
# The fewest quadrature nodes per e-fold, times ln ratio. With fewer, the Gaussians can vary unseen between
# the nodes, and the SCF exploits that.
LEAST_NODES = 1.75
NODE_SPACING = 1.25  # the same limit between the nuclei, over the spacing of the splines
# Splines finer than this gain little from the nodes' crowding at the nuclei, and need more nodes themselves.
HELPED_SPACING = 0.3
WELLS_APART = 10  # inner radii: that far from its nucleus, a well has fallen to about 1e-9
INNER_SHELL = 2.4  # over Z: where the first shell gives way to the second
# The most Gaussian exponents per e-fold. More would be linearly dependent to rounding, so splines take over.
DENSEST = 8.5
SATURATED = 6.0  # exponents per e-fold, in the coarser basis that a meta-GGA's check compares with
# From Li to B, thin valence shells leave the core's edge as sharp as at this nuclear charge.
EXPOSED_CORE = 14
MOST_NODES = 9  # from here on, a GGA converges as fast as the rest


@dataclass(frozen=True)
class Tolerances:
    """The error that each part may cause, in hartree for each atom."""

    splines: float  # their spacing among the nuclei
    tails: float  # their growth outside, and the distance of the walls
    tempering: float  # the ratio of the Gaussians' exponents, and the lowest of them
    cusps: float  # the highest exponents
    shells: float  # the bends that a GGA puts into the orbitals between atomic shells
    ecp: float  # the holes that ECPs make in the orbitals
    nodes: float  # the quadrature of local potentials
    integrand: float  # the quadrature of a GGA
    potential: float  # the basis of the Hartree potential
    compression: float  # the combinations of orbitals that a box leaves out
    convolution: float  # of a non-local functional
    exchange: float  # the grids of exact exchange
    pairs: float  # the pairs of orbitals that exchange leaves out
    rounding: float  # of exchange in single precision
    surface: float  # the points on a solvent's cavity

    def times(self, factor: float) -> Tolerances:
        return Tolerances(*(factor * value for value in astuple(self)))

    def over(self, names: Iterable[str], divisor: float) -> Tolerances:
        """A copy in which the named tolerances are divided."""
        return replace(self, **{name: getattr(self, name) / divisor for name in names})

    @property
    def negligible(self) -> float:
        """The size below which a Gaussian's values and integrals are dropped. Coefficients may be large."""
        return float(np.clip(min(1e-3 * self.splines, 0.1 * self._dense), 1e-15, 1e-8))

    @property
    def dependent(self) -> float:
        """The threshold of linear dependence, as the share of a Gaussian's squared norm that is its own.

        A Gaussian that adds less to the rest of the basis brings more rounding error than it removes.
        """
        return float(min(np.clip(0.03 * self.splines, 1e-11, 1e-8), self._dense))

    @property
    def _dense(self) -> float:
        """The largest `dependent` that the densest sets allow. At DENSEST it meets the rounding error."""
        per_fold = _per_fold(self.shells)
        per_fold = max(per_fold * (per_fold <= DENSEST), _per_fold_for_ecp(self.ecp))
        return float(1e-14 * np.exp(3 * (DENSEST - per_fold)))


def size(nuclei: Nuclei) -> float:
    """The number of atoms that share a tolerance. Heavy ones count as several of an organic molecule's."""
    charges = np.maximum(nuclei.charges, np.minimum(nuclei.elements, LEAST_ECP_CHARGE))
    return max(len(nuclei), float(charges.sum()) / ORGANIC_CHARGE)


def spacing(tolerance: float) -> float:
    """The spacing of the splines among the nuclei, in bohr."""
    return float(min(0.5 * (tolerance / SPLINE_ERROR) ** (1 / 8), COARSEST_SPACING))


def degree(spacing: float, occupied: int) -> int:
    """The highest degree of the Gaussians, for an atom whose electrons have degrees up to `occupied`."""
    return max(occupied + 1, 2) + int(spacing < FINE_SPACING)


def widest(tolerance: float, charge: Array, spacing: float | Array) -> Array:
    """The lowest exponent. What lies between it and the splines costs most where it falls into a core."""
    scaled = 0.5 * (tolerance / (GAP_ERROR * charge**2)) ** (1 / 12)
    return np.asarray(np.minimum(scaled, WIDEST) / spacing**2)


def growth(tolerance: float) -> float:
    """The bohr by which the splines' spacing grows with each bohr, outside the molecule."""
    return float(min(0.7 * (tolerance / TAIL_ERROR) ** (1 / 10), COARSEST_GROWTH))


def far_growth(tolerance: float, charge: float) -> float:
    """As `growth`, for the Hartree potential of that total charge."""
    return float(min(0.6 * (tolerance / (FAR_ERROR * charge**2)) ** (1 / 14), 0.65))


def tail(tolerance: float, ionisation_energy: float) -> float:
    """How far an electron with that ionisation energy reaches beyond its shell, in bohr."""
    return float(np.log1p(WALL_ERROR * 2 * ionisation_energy / tolerance) / np.sqrt(8 * ionisation_energy))


def ratio(tolerance: float, charge: Array) -> Array:
    """The ratio between neighbouring exponents of each nucleus's even-tempered set."""
    return _ratio(TEMPERING_ERROR * charge**3 / tolerance)


def _ratio(reduction: Array) -> Array:
    return np.minimum(np.exp(2 * np.pi**2 / np.maximum(np.log(reduction), 1)), COARSEST_RATIO)


def between_shells(tolerance: float, charge: Array) -> Array:
    """The functions per e-fold that a GGA needs where one atomic shell gives way to the next."""
    return np.asarray((charge > 2) * _per_fold(tolerance))


def _per_fold(tolerance: float) -> float:
    return float(np.log(max(SHELL_ERROR / tolerance, 1)))


def _per_fold_for_ecp(tolerance: float) -> float:
    return float(min(np.log(max(ECP_ERROR / tolerance, 1)) / ECP_RATE, DENSEST))


def crowded(tolerance: float, charge: Array) -> Array:
    """The functions per e-fold that the splines must add, where Gaussians would be linearly dependent."""
    per_fold = between_shells(tolerance, charge)
    return np.where(per_fold > DENSEST, per_fold, 0)


def sparing_splines(tolerances: Tolerances, most: float) -> Tolerances:
    """Loosen `shells` by up to `most` times if Gaussians then suffice: crowded splines cost far more."""
    least = SHELL_ERROR * np.exp(-DENSEST) * (1 + 1e-9)
    return replace(tolerances, shells=least) if least / most < tolerances.shells < least else tolerances


def unsaturated(tolerances: Tolerances) -> Tolerances:
    """Thin the densest sets to SATURATED per e-fold: more add too little to show what is still missing."""
    if not SATURATED < _per_fold(tolerances.shells) <= DENSEST:
        return tolerances
    return replace(tolerances, shells=SHELL_ERROR * np.exp(-SATURATED))


def shell_ratio(tolerances: Tolerances, charge: Array, has_ecp: Array) -> Array:
    """The ratio between the exponents that reach a boundary of atomic shells, or an ECP's hole."""
    per_fold = between_shells(tolerances.shells, charge) - crowded(tolerances.shells, charge)
    per_fold = np.maximum(per_fold, has_ecp * _per_fold_for_ecp(tolerances.ecp))
    return np.minimum(ratio(tolerances.tempering, charge), np.exp(2 / np.maximum(per_fold, 1)))


def sharpest(tolerance: float, charge: float, has_ecp: float, occupied: int, highest: int) -> Array:
    """The largest exponent of each degree up to `highest`."""
    degrees = np.arange(highest + 1.0)
    errors = np.where(
        degrees <= occupied, CUSP_ERROR * charge**2 * ECP_CUSP**has_ecp, POLAR_ERROR * PER_DEGREE
    )
    errors /= PER_DEGREE**degrees
    return np.asarray(charge**2 * (errors / tolerance) ** (1 / (degrees + 1.5)))


def nodes_per_fold(tolerances: Tolerances, charge: Array, has_ecp: Array) -> Array:
    """The quadrature nodes per e-fold of the distance from each nucleus."""
    ratios = np.minimum(
        shell_ratio(tolerances, charge, has_ecp), potential_ratio(tolerances.potential, charge, has_ecp)
    )
    smooth = np.log(NODE_ERROR * ECP_NODES**has_ecp * np.maximum(charge, 3) ** 2 / tolerances.nodes) / 3.3
    effective_charge = np.where((charge > 2) & (charge < 6), EXPOSED_CORE, np.maximum(charge, 3))
    rough = 3 * (GRADIENT_ERROR * effective_charge**3 / tolerances.integrand) ** (1 / 8)
    return np.asarray(np.max([smooth, np.minimum(rough, MOST_NODES), LEAST_NODES / np.log(ratios)], axis=0))


def inner_radius(tolerances: Tolerances, charge: Array, has_ecp: Array, nearest: Array) -> Array:
    """The distance from a nucleus within which the nodes crowd no more.

    It also sets the width of the nucleus's well, the part of its potential that is integrated exactly. A well
    must have faded at the `nearest` other nucleus, whose core its own basis cannot represent.
    """
    tolerance = min(tolerances.nodes, tolerances.integrand / 3)
    charge = charge / ECP_RADIUS**has_ecp
    scaled = np.minimum(
        0.15 * (tolerance / (INNER_RADIUS_ERROR * charge**2)) ** (1 / 4.5), COARSEST_INNER_RADIUS
    )
    return np.asarray(
        np.minimum(scaled / charge, np.minimum(COARSEST_INNER_RADIUS / 3, nearest / WELLS_APART))
    )


def left_out(tolerance: float, charge: Array) -> Array:
    """The squared norm of the orbitals' combinations that a box may ignore. Each costs V²/T, or about Z²."""
    return np.asarray(tolerance / np.maximum(charge / ORGANIC_CHARGE, 1) ** 2)


def potential_ratio(tolerance: float, charge: Array, has_ecp: Array) -> Array:
    """As `ratio`, for the Gaussians of the Hartree potential."""
    per_fold = np.maximum(has_ecp * _per_fold_for_ecp(ECP_POTENTIAL * tolerance), 1)
    return np.minimum(_ratio(POTENTIAL_TEMPERING_ERROR * charge**3 / tolerance), np.exp(2 / per_fold))


def potential_sharpest(tolerance: float, charge: float, highest: int) -> Array:
    """As `sharpest`, for the Gaussians of the Hartree potential."""
    degrees = np.arange(highest + 1.0)
    errors = POTENTIAL_CUSP_ERROR * charge / PER_DEGREE ** (1.5 * degrees)
    return np.asarray(charge**2 * (errors / tolerance) ** (1 / (degrees + 2.5)))


def node_spacing(tolerances: Tolerances) -> float:
    """The spacing of the quadrature between the nuclei, where it must resolve the splines."""
    splines = spacing(min(tolerances.splines, tolerances.potential))
    integrands = spacing(min(tolerances.integrand / 30, tolerances.nodes))
    return NODE_SPACING * min(splines * min(1, splines / HELPED_SPACING) ** 0.5, integrands)


def node_growth(tolerances: Tolerances) -> float:
    """As `growth`, for the quadrature. Nodes that thin out sooner than the splines would alias a density."""
    return min(NODE_SPACING / 2 * growth(tolerances.tails), node_spacing(tolerances) / NODE_SPACING)


def convolution_spacing(tolerance: float, charge: Array) -> Array:
    """The spacing of a non-local functional's splines at each nucleus."""
    return np.asarray((tolerance / (CONVOLUTION_ERROR * np.maximum(charge, 2) ** 2)) ** (1 / 5))


def sources(tolerance: float) -> float:
    """Roughly the number of terms in a non-local functional's expansion: 27 at 1e-6, and 82 at 1e-9."""
    return float(max(10, 8 * np.log(5e-5 * EXPANSION_ERROR / tolerance)))
