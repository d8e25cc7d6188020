"""SMD's radii, and its term for cavitation, dispersion and solvent structure, Σ_A σ_A × area_A.

Marenich, Cramer and Truhlar, J. Phys. Chem. B 113, 6378 (2009). Parameters are in its units, ångström and
cal/(mol Å²). The radii of Br and I are those of Engelage et al., Chem. Eur. J. 24, 15983 (2018).
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._core import solvent
from ..._support.types import Array
from ..elements import ANGSTROM, KCAL_PER_MOLE, SYMBOLS
from ..molecule import distances
from .catalogue import descriptors
from .radii import radii_of

RADII = {"C": 1.85, "N": 1.89, "F": 1.73, "Si": 2.47, "P": 2.12, "S": 2.49, "Cl": 2.38, "Br": 2.60, "I": 2.74}
OXYGEN, OXYGEN_GROWTH, LEAST_ACIDITY = 1.52, 1.8, 0.43  # oxygen's radius grows in a less acidic solvent
PROBE = 0.4  # added to Bondi's radii, for the areas

# The tensions of an element, and of one with a neighbour. "N#C" is a triple bond.
WATER = {
    **{"H": 48.69, "C": 129.74, "F": 38.18, "S": -9.10, "Cl": 9.82, "Br": -8.72},
    **{"H-C": -60.77, "C-C": -72.95, "N-C": -48.22, "N#C": 84.10, "O-C": 68.69, "O-N": 121.98, "O-P": 68.85},
}
# In other solvents they are linear in three descriptors, and all atoms share a further part.
BY_INDEX = {
    **{"C": 58.10, "N": 32.62, "O": -17.56, "Si": -18.04, "S": -33.17, "Cl": -24.31, "Br": -35.42},
    **{"H-C": -36.37, "H-O": -19.39, "C-C": -62.05, "C-N": -99.76, "O-C": -15.70},
}
BY_ACIDITY = {"C": 48.10, "O": 193.06, "C-N": 152.20, "N-C": -41.00, "O-C": 95.99}
BY_BASICITY = {"C": 32.87, "O": -43.79, "O-N": 79.13, "O-O": -128.16}
BY_TENSION, BY_AROMATICITY, BY_HALOGENICITY = 0.35, -4.19, -6.68

# The distance up to which two atoms count as neighbours, and the width of that switch.
SWITCHES = {
    **dict.fromkeys(("H-C", "H-O", "C-H"), (1.55, 0.3)),
    **dict.fromkeys(("C-C", "C-N", "C-O", "C-F", "N-C"), (1.84, 0.3)),
    **{"C-P": (2.2, 0.3), "C-S": (2.2, 0.3), "C-Cl": (2.1, 0.3), "C-Br": (2.3, 0.3), "C-I": (2.6, 0.3)},
    **{"O-C": (1.33, 0.1), "O-N": (1.5, 0.3), "O-O": (1.8, 0.3), "O-P": (2.1, 0.3), "N#C": (1.225, 0.065)},
}
LINEAR = ("H-C", "H-O", "C-C", "N#C", "O-C", "O-N", "O-O", "O-P")  # in the number of such neighbours
AMINE_POWER = 1.3


def coulomb_radii(elements: NDArray[np.int64], name: str) -> Array:
    oxygen = OXYGEN + OXYGEN_GROWTH * max(LEAST_ACIDITY - descriptors()[name].acidity, 0)
    return radii_of(elements, RADII | {"O": oxygen})


def surface_term(elements: NDArray[np.int64], positions: Array, name: str) -> tuple[float, Array]:
    """The free energy and its gradient, in atomic units."""
    symbols, apart = [SYMBOLS[number - 1] for number in elements], distances(positions)
    tensions, by_distances = _tensions(symbols, apart / ANGSTROM, *_parameters(name))
    areas, gradient = solvent.exposure(positions, radii_of(elements, {}) + PROBE * ANGSTROM, tensions)
    slopes = by_distances(areas) / ANGSTROM
    strengths = (slopes + slopes.T) / (apart + 1e-100)
    gradient += np.einsum("ab,abk->ak", strengths, positions[:, None] - positions)
    unit = 1e-3 / KCAL_PER_MOLE / ANGSTROM**2
    return unit * float(tensions @ areas), unit * gradient


def _parameters(name: str) -> tuple[Mapping[str, float], float]:
    """The tensions in a solvent, and the part that all atoms share."""
    if name == "water":
        return WATER, 0.0
    own = descriptors()[name]
    parts = ((BY_INDEX, own.refractive_index), (BY_ACIDITY, own.acidity), (BY_BASICITY, own.basicity))
    tensions = {key: sum(table.get(key, 0) * x for table, x in parts) for part, _ in parts for key in part}
    return tensions, (
        BY_TENSION * own.surface_tension
        + BY_AROMATICITY * own.aromaticity**2
        + BY_HALOGENICITY * own.halogenicity**2
    )


def _tensions(
    symbols: Sequence[str], apart: Array, table: Mapping[str, float], shared: float
) -> tuple[Array, Callable[[Array], Array]]:
    """Each atom's σ, and a function from areas to the derivatives of Σ σ × area by each distance."""
    switches = {pair: _switch(pair, np.array(symbols), apart) for pair in SWITCHES}
    linear, d_linear = np.sum([table.get(pair, 0) * switches[pair] for pair in LINEAR], axis=0)
    (cn, d_cn), (nc, d_nc) = switches["C-N"], switches["N-C"]
    carbon, d_carbon = np.sum([own for pair, own in switches.items() if pair.startswith("C-")], axis=0)
    others = carbon.sum(axis=1) - nc  # for each nitrogen and carbon: that carbon's other neighbours
    nitrogens, amine = cn.sum(axis=1), (nc * others**2).sum(axis=1)
    of_cn, of_nc = table.get("C-N", 0), table.get("N-C", 0)

    def by_distances(areas: Array) -> Array:
        by_amine = (areas * of_nc * AMINE_POWER * amine ** (AMINE_POWER - 1))[:, None]
        by_others = 2 * by_amine * nc * others
        slopes = areas[:, None] * (d_linear + 2 * of_cn * nitrogens[:, None] * d_cn)
        return np.asarray(
            slopes + (by_amine * others**2 - by_others) * d_nc + by_others.sum(axis=0)[:, None] * d_carbon
        )

    own = shared + np.array([table.get(symbol, 0) for symbol in symbols])
    return own + linear.sum(axis=1) + of_cn * nitrogens**2 + of_nc * amine**AMINE_POWER, by_distances


def _switch(pair: str, symbols: np.ndarray, apart: Array) -> Array:
    """T = exp(w/(R − r − w)) for each two atoms of those elements, stacked on its slope."""
    (first, second), (reach, width) = pair.replace("#", "-").split("-"), SWITCHES[pair]
    gap = np.minimum(apart - reach - width, -1e-9)
    value = np.exp(width / gap) * np.outer(symbols == first, symbols == second) * (apart > 0)
    return np.array([value, -width / gap**2 * value])
