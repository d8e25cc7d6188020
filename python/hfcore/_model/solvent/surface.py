"""The surface of the cavity: smooth charges at the points of a Lebedev rule on each atom's sphere.

A point that enters another sphere fades out, and its self-energy grows without bound (York and Karplus, J.
Phys. Chem. A 103, 11060; Lange and Herbert, J. Chem. Phys. 133, 244111). There the charges and the seams
between spheres narrow with the rule, so the energy creeps towards its limit. Here their widths are fixed
parts of the model. Every integrand is then smooth, and the rule converges fast.
"""

from functools import cache

import numpy as np
import scipy  # which loads its slow submodules only on first use

from ..._core import solvent
from ..._support.types import Array

# In bohr. A charge has the radius WIDTH, and fades over that distance. A charge density σ that has faded to F
# costs ½ PENALTY (1/F − 1) σ² for each area. That value offsets the width, so that energies stay close to
# those of a sharp surface: see benchmarks/calibration/solvent.py.
WIDTH, PENALTY = 1.2, 3.0
FADED = 1e-5  # a point below this is dropped, which changes the energy by under 1e-9 hartree
# The orders of the rules that are used, by their numbers of points. All have positive weights.
ORDERS = {
    110: 17,
    194: 23,
    302: 29,
    434: 35,
    590: 41,
    974: 53,
    1454: 65,
    2354: 83,
    3890: 107,
    5810: 131,
}


class Surface:
    """Its operators give potentials at its points: S that of charges there, and D that of a dipole layer.

    Their diagonals make up for the smoothing: an even layer on a whole sphere has its exact potential.
    """

    def __init__(self, centres: Array, radii: Array, count: int) -> None:
        directions, weights = _rule(count)
        self._centres, self._radii, self.count = centres, radii, count
        spheres = centres[:, None] + radii[:, None, None] * directions
        fading = np.array([_step(self._depths(*sphere)[1]).prod(axis=1) for sphere in enumerate(spheres)])
        kept = self.owners, nodes = np.nonzero(fading > FADED)
        self.points, self.fading, self.normals = spheres[kept], fading[kept], directions[nodes]
        self.patches = radii[self.owners] ** 2 * weights[nodes]  # the areas before any fading
        self.areas = self.patches * self.fading
        single, double = np.stack([_shortfalls(radius, count) for radius in radii.tolist()], axis=1)
        self._single = (single[kept] + PENALTY * (1 / self.fading - 1)) / self.patches
        self._double = double[kept] / self.patches

    @property
    def diagonal(self) -> Array:
        """The diagonal of S."""
        point = self.points[:1]
        return np.asarray(self._single + solvent.charge_potential(point, point, np.ones(1), WIDTH))

    def single(self, charges: Array) -> Array:
        """S q"""
        return np.asarray(
            solvent.charge_potential(self.points, self.points, charges, WIDTH) + self._single * charges
        )

    def double(self, layer: Array) -> Array:
        """D x, for x dipoles along the normals on each unit of area."""
        moments = self.areas * layer
        potential = solvent.dipole_potential(self.points, moments[:, None] * self.normals, WIDTH)
        return np.asarray(potential + self._double * moments)

    def double_transposed(self, charges: Array) -> Array:
        return np.asarray(
            self.areas * ((self._slopes(charges) * self.normals).sum(axis=1) + self._double * charges)
        )

    def single_gradient(self, left: Array, right: Array) -> Array:
        """The gradient of left·S right by the centres."""
        slopes = left[:, None] * self._slopes(right) + right[:, None] * self._slopes(left)
        return self.on_centres(slopes) + self._fading_gradient(-left * right * PENALTY / self.areas)

    def double_gradient(self, left: Array, right: Array) -> Array:
        """The gradient of left·D right by the centres."""
        dipoles = (self.areas * right)[:, None] * self.normals
        slopes = solvent.charge_dipole_gradient(self.points, left, dipoles, WIDTH)
        return self.on_centres(slopes) + self._fading_gradient(self.double_transposed(left) * right)

    def on_centres(self, vectors: Array) -> Array:
        """The sum over each sphere of vectors at the points."""
        sums = np.zeros_like(self._centres)
        np.add.at(sums, self.owners, vectors)
        return sums

    def _slopes(self, charges: Array) -> Array:
        return solvent.charge_slopes(self.points, self.points, charges, WIDTH)

    def _fading_gradient(self, by_logarithm: Array) -> Array:
        """The gradient by the centres, from the derivatives by each point's ln F."""
        gradient = np.zeros_like(self._centres)
        for atom in range(len(gradient)):
            own = self.owners == atom
            near, x = self._depths(atom, self.points[own])
            apart = self.points[own, None] - self._centres[near]
            slopes = 30 * (x * (1 - x)) ** 2 / (WIDTH * _step(x) * np.linalg.norm(apart, axis=2))
            pulls = np.einsum("p,pa,pak->ak", by_logarithm[own], slopes, apart)
            gradient[near] -= pulls
            gradient[atom] += pulls.sum(axis=0)
        return gradient

    def _depths(self, atom: int, points: Array) -> tuple[np.ndarray, Array]:
        """The spheres that meet this one, and where its points lie in their seams, from 0 (within) to 1."""
        gaps = np.linalg.norm(self._centres - self._centres[atom], axis=1) - self._radii - self._radii[atom]
        near = np.setdiff1d(np.flatnonzero(gaps < WIDTH / 2), atom)
        outside = scipy.spatial.distance.cdist(points, self._centres[near]) - self._radii[near]
        return near, np.clip(0.5 + outside / WIDTH, 0, 1)


def _step(x: Array) -> Array:
    return x**3 * (10 - 15 * x + 6 * x**2)


@cache
def _rule(count: int) -> tuple[Array, Array]:
    directions, weights = scipy.integrate.lebedev_rule(ORDERS[count])
    return directions.T.copy(), weights


@cache
def _shortfalls(radius: float, count: int) -> Array:
    """What a whole sphere's potentials lack at each point, for unit layers of charges and of dipoles."""
    directions, weights = _rule(count)
    points, patches = radius * directions, radius**2 * weights
    single = 4 * np.pi * radius - solvent.charge_potential(points, points, patches, WIDTH)
    return np.array(
        [single, -2 * np.pi - solvent.dipole_potential(points, patches[:, None] * directions, WIDTH)]
    )
