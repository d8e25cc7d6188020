"""Goedecker, Teter and Hutter's pseudopotentials, which are Gaussians times polynomials throughout.

They were introduced in Phys. Rev. B 54, 1703 (1996). The formulas are those of
Hartwigsen, Goedecker and Hutter, Phys. Rev. B 58, 3641 (1998).
"""

from functools import cache

import numpy as np

from .potential import Channel, Ecp, Softening
from .radial import moments
from .tables import entry_of

OLD, SODIUM = "-2016", 11  # CP2K's tables of that year differ from today's only in this element


@cache
def ecp(table: str, number: int) -> Ecp:
    entry = entry_of(table if number == SODIUM else table.removesuffix(OLD), number)
    channels = (_channel(degree, radius, h) for degree, (radius, h) in enumerate(entry["projectors"]) if h)
    softening = Softening(entry["valence"], entry["radius"], tuple(entry["local"]))
    return Ecp(number - entry["valence"], {}, tuple(channels), softening)


def _channel(degree: int, radius: float, coupling: list[list[float]]) -> Channel:
    """Σ_jk h_jk |p_j><p_k| in its eigenvectors, for normalised p_k ∝ r^(l + 2k) exp(−r²/2 radius²)."""
    powers, exponent = np.arange(len(coupling)), np.array(0.5 / radius**2)
    norms = np.sqrt([moments(degree + 2 * k, 2 * exponent) for k in powers.tolist()])
    strengths, vectors = np.linalg.eigh(coupling)
    return Channel(degree, strengths, np.full(len(powers), exponent), vectors.T / norms, powers)
