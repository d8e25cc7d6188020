"""What a squeezed bond asks of the basis.

Each nucleus then polarises the other's core, which takes higher degrees and finer splines. A check that lacks
them too would not show their absence. `benchmarks/calibration/squeezed.py` reproduces the constants.
"""

import numpy as np

from ...._model.elements import COVALENT_RADII
from ...._model.molecule import distances
from ...._model.nuclei import Nuclei
from ..basis.resolution import Tolerances

# A bond counts as short below SHORT_BOND bohr, or below the share SQUEEZED of its covalent radii.
SHORT_BOND, SQUEEZED = 1.7, 0.75
ONSET, POWER = 1.25, 10  # past that compression, which H₂ has nearly, the tolerances fall as this power of it
# No ordinary bond between two atoms past helium is shorter than this, in bohr. Below it their antibonding
# orbitals swell, which the small covalent radii of O, F and Ne do not foretell.
SHORTEST_HEAVY = 2.0
# The most that each may fall. The last three serve the united atom, whose shells are not those of its parts.
MOST = {"splines": 512, "cusps": 1024, "tempering": 256, "tails": 64, "exchange": 32, "potential": 128}


def compression(nuclei: Nuclei) -> float:
    """By what factor the shortest bond is too short, or 1."""
    radii, pairs = np.take(COVALENT_RADII, nuclei.elements - 1), np.triu_indices(len(nuclei), 1)
    limits = np.maximum(SQUEEZED * np.add.outer(radii, radii), SHORT_BOND)
    return float((limits[pairs] / distances(nuclei.positions)[pairs]).max(initial=1))


def power_of_two(factor: float) -> float:
    """Round up to a power of two, at least 1, so that nearby geometries have the same tolerances."""
    return float(2 ** np.ceil(np.log2(max(factor, 1))))


def for_squeezed(shares: Tolerances, nuclei: Nuclei) -> Tolerances:
    heavy = nuclei.positions[nuclei.elements > 2]
    shortest = distances(heavy)[np.triu_indices(len(heavy), 1)].min(initial=np.inf)
    factor = power_of_two(max(compression(nuclei) / ONSET, SHORTEST_HEAVY / shortest) ** POWER)
    for name, most in MOST.items():
        shares = shares.over([name], min(factor, most))
    return shares
