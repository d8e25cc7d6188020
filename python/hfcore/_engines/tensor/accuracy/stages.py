"""A stage of the SCF, and the shares of its target that its tolerances get.

A stage's target is about the energy that its basis misses.
"""

from dataclasses import dataclass, replace

from ...._response.protocols import Region
from ..basis.resolution import Tolerances

BASIS = ("splines", "tails", "tempering", "cusps", "shells", "ecp")  # the tolerances of the orbitals' space
QUADRATURES = ("nodes", "integrand", "potential", "convolution", "exchange", "pairs", "rounding", "surface")

# On a working stage, errors of the quadrature, the potential and exchange reach the final energy only in
# second order. Neglected pairs are the exception: their energy lies in tails, which adapt to its absence.
WORKING = Tolerances(
    splines=0.2,
    tails=0.2,
    tempering=0.2,
    cusps=0.2,
    shells=1,
    ecp=0.3,
    nodes=0.6,
    integrand=30,
    potential=1,
    compression=0.1,
    convolution=3,
    exchange=2,
    pairs=0.3,
    rounding=50,
    surface=3,
)
# Rounding differs from run to run, so the check keeps it under a hundredth of the precision.
CHECKING = replace(
    WORKING,
    nodes=0.15,
    integrand=0.5,
    potential=0.1,
    compression=0.05,
    convolution=0.2,
    exchange=0.25,
    pairs=1,
    rounding=0.12,
    surface=1.5,
)
# Along a soft mode, a working stage's quadratures would decide where the minimum lies.
SETTLING = replace(
    WORKING, nodes=0.3, integrand=3, potential=0.3, convolution=0.3, exchange=0.32, surface=0.3
)
# A response errs in first order with exchange, and most with the tails that neglected pairs distort.
RESPONDING = replace(CHECKING, exchange=0.06, pairs=1e-3)
# It also lies further out than the orbitals. A shielding weighs them with 1/r³.
REGIONS = {
    Region.TAILS: {"tails": WORKING.tails / 30},
    Region.RYDBERG: {"tails": 1e-4},
    Region.CUSPS: {"tails": WORKING.tails / 30, "cusps": 1e-3, "tempering": 0.02},
}

FINER = 10  # the last working stage's target over the check's


@dataclass(frozen=True)
class Stage:
    """The iterations on one discretisation."""

    target: float
    tolerances: Tolerances
    ionisation_energy: float  # that its walls allow for
    is_check: bool

    def with_basis_of(self, other: "Stage") -> "Stage":
        basis = {name: getattr(other.tolerances, name) for name in BASIS}
        return replace(
            self, tolerances=replace(self.tolerances, **basis), ionisation_energy=other.ionisation_energy
        )
