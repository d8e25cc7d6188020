"""Atoms as shares of the density, w_A = ρ_A / Σ_B ρ_B, in proportion to spherical pro-atoms ρ_A.

Hirshfeld (Theor. Chim. Acta 44, 129) takes the free atoms. The minimal basis iterative stockholder, MBIS
(Verstraelen et al., J. Chem. Theory Comput. 12, 3894), takes one exponential for each shell, and fits them.
"""

import numpy as np

from ...._core import tensor
from ...._model.nuclei import Nuclei
from ...._support.types import Array
from ..basis import radial_atoms
from .free_atoms import free_density
from .sampled import Sampled

REACH, NODES = 40.0, 4096  # of the tables, between whose nodes a valence shell is linear to 1e-5
RADII = REACH * np.linspace(0, 1, NODES) ** 2
VOLUMES = 4 * np.pi * RADII**2 * np.gradient(RADII)
VACUUM = 1e-12  # a pro-atom ends at this density
CLOSED_SHELLS = np.array([2, 10, 18, 36, 54, 86])
CONVERGED, MOST_CYCLES = 1e-6, 100  # the change of MBIS's populations in one step; cycles of three steps


def hirshfeld_overlaps(sampled: Sampled, nuclei: Nuclei) -> list[Array]:
    """For each spin channel and atom, ∫ w_A φ_i φ_j."""
    free = [_tabulated(free_density(z, nuclei.ecps.get(n))) for n, z in enumerate(nuclei.elements.tolist())]
    tables, sampling = _tables(sampled, np.array(free)), sampled.discretisation.sampling
    inverse = 1 / (tables.superpose(sampled.discretisation.boxes) + 1e-100)
    return [
        tables.overlaps(sampling, phi, compression, inverse).reshape(len(nuclei), len(phi), len(phi))
        for phi, compression in zip(sampled.orbitals, sampled.compressions, strict=True)
    ]


def mbis_populations(sampled: Sampled, nuclei: Nuclei) -> Array:
    """Each atom's electrons. What an ECP has replaced is put back for the fit, from the free atom."""
    owners, start = _first_shells(nuclei)
    cores = np.zeros((len(nuclei), NODES))
    for n, ecp in nuclei.ecps.items():
        number = int(nuclei.elements[n])
        cores[n] = VOLUMES * (_tabulated(free_density(number, None)) - _tabulated(free_density(number, ecp)))
    boxes = sampled.discretisation.boxes
    belongs = np.equal.outer(np.arange(len(nuclei)), owners).astype(float)

    def step(logarithms: Array) -> Array:
        """From the shells' populations N and widths σ to those of their shares of the density."""
        populations, widths = np.exp(logarithms)[:, :, None]
        shells = populations / (8 * np.pi * widths**3) * np.exp(-np.minimum(RADII / widths, 200))
        tables = _tables(sampled, atoms := belongs @ shells)
        ratios = tables.gather(boxes, sampled.density / (tables.superpose(boxes) + 1e-100))
        shares = shells * (ratios + cores / np.maximum(atoms, 1e-6))[owners]
        electrons = np.maximum(shares.sum(axis=1), VACUUM)
        return np.log([electrons, np.maximum(shares @ RADII / (3 * electrons), RADII[4])])

    # The plain iteration crawls, so it is extrapolated (Varadhan and Roland, Scand. J. Stat. 35, 335).
    for _ in range(MOST_CYCLES):
        second = step(first := step(start))
        if np.abs(belongs @ (np.exp(second[0]) - np.exp(first[0]))).max() < CONVERGED:
            break
        change, bend = first - start, second - 2 * first + start
        length = max(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-100), 1)
        start = step(second + np.clip(start + 2 * length * change + length**2 * bend - second, -0.5, 0.5))
    return np.asarray(belongs @ np.exp(second[0]) - cores.sum(axis=1))


def _first_shells(nuclei: Nuclei) -> tuple[np.ndarray, Array]:
    """Each shell's atom, and the logarithms of its population and width. There is one for each period."""
    owners, populations, widths = [], [], []
    for n, number in enumerate(nuclei.elements.tolist()):
        count = int(np.searchsorted(CLOSED_SHELLS, number)) + 1
        owners += [n] * count
        populations += np.diff(np.minimum(CLOSED_SHELLS[:count], number), prepend=0).tolist()
        widths += np.geomspace(0.5 / number, 0.5, count).tolist()
    return np.array(owners), np.log([populations, widths])


def _tabulated(density: Array) -> Array:
    logarithm = np.interp(RADII, radial_atoms.RADII, np.log(density + 1e-100))
    return np.asarray(np.exp(logarithm))


def _tables(sampled: Sampled, values: Array) -> tensor.RadialTables:
    return tensor.RadialTables(
        sampled.discretisation.system.positions, np.where(values > VACUUM, values, 0), REACH
    )
