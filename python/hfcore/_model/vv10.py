"""The kernel of VV10 as a short sum of convolutions. cpp/xc/nonlocal.hpp has the functional and the notation.

Cross approximation picks the F_j, and as many kinds of point, a_j = (ω, κ), at which they interpolate. It
weighs each kind by the electrons that an atom can have there, so the choice suits every molecule.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import inv

from .._core import xc
from .._support.types import Array

# The kinds of point: the density, and |∇ρ|/ρ from a bond's midpoint to the cusp of the heaviest nucleus.
DENSITIES, DECAYS = np.geomspace(1e-8, 1e6, 43), np.geomspace(0.3, 200, 20)
DISTANCES = np.geomspace(0.03, 40, 30)
TAIL_VOLUME = 300  # bohr³: what an atom's tail takes to fall by an e-fold
PER_BOHR = 10  # the electrons in an e-fold of the distance are at most this times one plus that distance
ROUNDING = 1e-10  # hartree: below it, further F_j are dependent
FIRST_WAVE, WAVE_STEP, WAVES = np.log(2e-3), 0.05, 230  # a table in ln k; cubics then err by about 1e-7
# Φ has its poles at imaginary R, so its transform is taken along this ray, where nothing oscillates for long.
RAY_STEP = 0.25
RAY = np.exp(np.arange(-9, 9, RAY_STEP) + 0.25j * np.pi)


@dataclass(frozen=True)
class VV10:
    b: float
    c: float

    def expansion(self, tolerance: float) -> xc.Nonlocal:
        """With an error of about `tolerance` hartree in the potential that an electron feels."""
        return _expansion(self, float(2 ** np.floor(np.log2(max(tolerance, ROUNDING)))))

    def kinds(self, densities: Array, decays: Array | float) -> tuple[Array, Array]:
        """VV10's ω and κ at these densities and values of |∇ρ|/ρ."""
        omega = np.sqrt(self.c * decays**4 + 4 * np.pi / 3 * densities)
        return omega, self.b * 1.5 * np.pi * (densities / (9 * np.pi)) ** (1 / 6)


@lru_cache(maxsize=16)
def _expansion(kernel: VV10, tolerance: float) -> xc.Nonlocal:
    densities, decays = (grid.ravel() for grid in np.meshgrid(DENSITIES, DECAYS))
    omega, kappa = kernel.kinds(densities, decays)
    # The other point, by its density and distance. Its g is the c_j of the F_j.
    others, distances = (grid.ravel() for grid in np.meshgrid(DENSITIES[::3], DISTANCES))
    other_omega, other_kappa = kernel.kinds(others, 1.0)
    squares = distances**2
    offsets = other_omega * squares + other_kappa
    electrons = np.minimum(4 * np.pi * others * distances**3, PER_BOHR * (1 + distances))

    g = np.outer(omega, squares) + kappa[:, None]
    shapes = 1 / (g * (g + offsets))
    rows, columns = _cross(
        np.outer(np.minimum(TAIL_VOLUME * densities, 1), 1.5 * electrons / offsets) * shapes, tolerance
    )
    mixing = inv(shapes[np.ix_(rows, columns)].T)
    table = _transforms(omega[rows], kappa[rows])
    return xc.Nonlocal(
        kernel.b, kernel.c, squares[columns], offsets[columns], mixing, table, FIRST_WAVE, WAVE_STEP
    )


def _cross(matrix: Array, tolerance: float) -> tuple[list[int], list[int]]:
    """Cross approximation: the pivots of Gaussian elimination, until all entries are below `tolerance`."""
    rows: list[int] = []
    columns: list[int] = []
    while True:
        i, j = divmod(int(np.abs(matrix).argmax()), matrix.shape[1])
        if rows and abs(matrix[i, j]) < tolerance:
            return rows, columns
        rows.append(i)
        columns.append(j)
        matrix -= np.outer(matrix[:, j], matrix[i] / matrix[i, j])


def _transforms(omega: Array, kappa: Array) -> Array:
    """(4π/k) Im ∫ R Φ (exp(ikR) − 1) dR between the kinds, stacked for the table's k."""
    g = np.outer(RAY**2, omega) + kappa
    phi = -1.5 / (g[:, :, None] * g[:, None] * (g[:, :, None] + g[:, None]))
    k = np.exp(FIRST_WAVE + WAVE_STEP * np.arange(WAVES))[:, None]
    weights = 4 * np.pi * RAY_STEP / k * RAY**2 * np.expm1(1j * k * RAY)
    return np.asarray((weights @ phi.reshape(len(RAY), -1)).imag.reshape(-1, len(omega)))
