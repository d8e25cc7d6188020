"""Spherical atoms in the Xα model: the orbitals of the guess, and the scales of the grids."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._support.types import Array

ALPHA = 0.75  # Slater's exchange parameter; Schwarz's fits to Hartree-Fock span 0.70 to 0.78
RATIO = 2.5  # between neighbouring Gaussian exponents: the levels are then right to about 1e-3
FILLING = ((1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (4, 0), (3, 2), (4, 1), (5, 0), (4, 2), (5, 1), (6, 0))
_RADII = np.geomspace(1e-5, 60, 400)
_VOLUMES = _RADII**3 * np.log(_RADII[1] / _RADII[0])  # r² dr


@dataclass(frozen=True)
class Shell:
    l: int  # noqa: E741
    electrons: float
    energy: float
    decay: float  # the exponent of a 1s orbital with the same kinetic energy
    radius: float  # the mean distance from the nucleus
    coefficients: Array  # the basis function, over r^l exp(-exponent r²)


@dataclass(frozen=True)
class Atom:
    exponents: Array
    shells: tuple[Shell, ...]  # in the order of FILLING, empty ones included
    screening: float  # the electrons' potential at the nucleus

    @property
    def degree(self) -> int:
        """The highest angular momentum of its electrons."""
        return max(shell.l for shell in self.shells if shell.electrons)

    @property
    def radius(self) -> float:
        return max(shell.radius for shell in self.shells if shell.electrons)


def configuration(number: int, electrons: float) -> list[float]:
    """The electrons in each shell of FILLING. A cation loses its outermost ones: 4s before 3d."""
    capacity = np.array([4.0 * l + 2 for _, l in FILLING])  # noqa: E741
    filled = np.clip(number - (np.cumsum(capacity) - capacity), 0, capacity)
    if number in (24, 29):  # chromium and copper
        filled[[FILLING.index((4, 0)), FILLING.index((3, 2))]] += -1, 1
    for shell in sorted(range(len(FILLING)), key=FILLING.__getitem__, reverse=True):
        filled[shell] -= np.clip(filled.sum() - electrons, 0, filled[shell])
    return list(filled)


@cache
def atom(number: int, electrons: float, interacting: bool) -> Atom:
    """Solve an atom or cation, or its bare nucleus."""
    r = _RADII
    exponents = 0.03 * RATIO ** np.arange(np.log(2000 * number**2) / np.log(RATIO))
    occupations = configuration(number, electrons)
    potential, solvers = -number / r, [_radial_solver(exponents, momentum) for momentum in range(3)]
    for _ in range(100):
        levels = [solve(potential) for solve in solvers]
        orbitals = [levels[l][2][:, n - l - 1] for n, l in FILLING]  # noqa: E741
        density = interacting * np.array(occupations) @ np.square(orbitals) / (4 * np.pi)
        change = -number / r + _hartree(density) + exchange_potential(density) - potential
        if np.abs(r * change).max() < 3e-3:
            break
        potential = potential + 0.4 * change

    shells = []
    for (n, l), occupation, orbital in zip(FILLING, occupations, orbitals, strict=True):  # noqa: E741
        energy, weights = levels[l][0][n - l - 1], orbital**2 * _VOLUMES
        decay = np.sqrt(2 * (energy - weights @ potential))
        shells.append(Shell(l, occupation, energy, decay, weights @ r, levels[l][1][:, n - l - 1]))
    return Atom(exponents, tuple(shells), float(potential[0] + number / r[0]))


def _radial_solver(exponents: Array, momentum: int) -> Callable[[Array], tuple[Array, Array, Array]]:
    """From a potential to the energies, Gaussian coefficients and radial values of one angular momentum."""
    r = _RADII[:, None]
    gaussians = r**momentum * np.exp(-np.minimum(exponents * r**2, 200))  # subnormal numbers are slow
    overlap = gaussians.T @ (_VOLUMES[:, None] * gaussians)
    basis = np.linalg.inv(np.linalg.cholesky(overlap)).T
    kinetic = basis.T @ ((2 * momentum + 3) * overlap / np.add.outer(1 / exponents, 1 / exponents)) @ basis
    values = gaussians @ basis

    def solve(potential: Array) -> tuple[Array, Array, Array]:
        energies, vectors = np.linalg.eigh(kinetic + values.T @ ((_VOLUMES * potential)[:, None] * values))
        return energies, basis @ vectors, values @ vectors

    return solve


def exchange_potential(density: Array) -> Array:
    return -1.5 * ALPHA * np.cbrt(3 / np.pi * density)


def _hartree(density: Array) -> Array:
    charges = 4 * np.pi * density * _VOLUMES
    outer = charges / _RADII
    return np.asarray(np.cumsum(charges) / _RADII + outer.sum() - np.cumsum(outer))
