"""Which of the geometry's symmetry the electronic state has. A degenerate one has less."""

import numpy as np

from ..._model.symmetry import Operation
from ..._results.result import Result

PROBES, RADII = 8, (0.7, 1.6)  # points around each nucleus, and their distances in bohr: the valence shell
UNEVEN = 0.02  # relative: the densities at equivalent points differ by less, even at a loose precision


def kept_by(result: Result, group: list[Operation]) -> list[Operation]:
    """The operations that leave the density as it is, and the spin density apart from its sign."""
    if len(group) == 1:
        return group
    directions = np.random.default_rng(0).normal(size=(PROBES, 3))
    offsets = directions * (np.linspace(*RADII, PROBES) / np.linalg.norm(directions, axis=1))[:, None]
    positions, found = result.molecule.coordinates[:, None], []
    points = np.array([positions + offsets, *(positions[own.images] + offsets @ own.matrix for own in group)])
    densities, spins = result.density(points), result.spin_density(points)
    allowed = UNEVEN * (densities[0] + UNEVEN * np.median(densities[0]))
    for own, density, spin in zip(group, densities[1:], spins[1:], strict=True):
        same_spin = any((np.abs(sign * spin - spins[0]) < allowed).all() for sign in (1, -1))
        if same_spin and (np.abs(density - densities[0]) < allowed).all():
            found.append(own)
    return found
