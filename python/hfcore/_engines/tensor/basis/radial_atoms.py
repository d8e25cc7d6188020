"""Spherical atoms in the Xα model: the orbitals of the guess, and the scales of the grids."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...._model.ecp import Ecp
from ...._support.types import Array

ALPHA = 0.75  # Slater's exchange parameter; Schwarz's fits to Hartree-Fock span 0.70 to 0.78
RATIO = 2.5  # between neighbouring Gaussian exponents: orbital energies are then right to about 1e-3
DEGREES = 4
# The shells (n, l) in Madelung's order, up to the first that radon leaves empty.
_SHELLS = [(n, degree) for n in range(1, 8) for degree in range(min(n, DEGREES))]
FILLING = tuple(sorted(_SHELLS, key=lambda shell: (sum(shell), shell))[:16])
# The atoms that break it: the shell that they take electrons from, the one that gets them, and how many.
EXCEPTIONS = {
    **dict.fromkeys((24, 29), ((4, 0), (3, 2), 1)),
    **dict.fromkeys((41, 42, 44, 45, 47), ((5, 0), (4, 2), 1)),
    46: ((5, 0), (4, 2), 2),
    **dict.fromkeys((57, 58, 64), ((4, 3), (5, 2), 1)),
    **dict.fromkeys((78, 79), ((6, 0), (5, 2), 1)),
}
RADII = np.geomspace(1e-5, 60, 400)
_VOLUMES = RADII**3 * np.log(RADII[1] / RADII[0])  # r² dr


@dataclass(frozen=True)
class Shell:
    l: int  # noqa: E741
    nodes: int  # radial ones. The hole that a repulsive ECP makes at the nucleus counts as one.
    row: int  # of the periodic table, in which it is filled
    electrons: float
    energy: float
    decay: float  # the exponent of a 1s orbital with the same kinetic energy
    radius: float  # the mean distance from the nucleus
    coefficients: Array  # of its radial function, in the r^l exp(-exponent r²)


@dataclass(frozen=True)
class Atom:
    exponents: Array
    shells: tuple[Shell, ...]  # in the order of FILLING, with empty ones, but without an ECP's core
    screening: float  # the electrons' potential at the nucleus

    @property
    def degree(self) -> int:
        """The highest angular momentum of its electrons."""
        return max(shell.l for shell in self.shells if shell.electrons)

    @property
    def radius(self) -> float:
        """The mean radius of its widest occupied shell."""
        return max(shell.radius for shell in self.shells if shell.electrons)


class _Spectrum(NamedTuple):
    """The states of one angular momentum, with a column for each."""

    energies: Array
    coefficients: Array  # of the Gaussians
    values: Array  # at RADII


_Solver = Callable[[Array], _Spectrum]


def configuration(number: int, electrons: float) -> list[float]:
    """The electrons in each shell of FILLING. A cation loses its outermost ones: 4s before 3d."""
    capacity = np.array([4.0 * l + 2 for _, l in FILLING])  # noqa: E741
    filled = np.clip(number - (np.cumsum(capacity) - capacity), 0, capacity)
    if number in EXCEPTIONS:
        source, target, moved = EXCEPTIONS[number]
        filled[[FILLING.index(source), FILLING.index(target)]] += -moved, moved
    for shell in sorted(range(len(FILLING)), key=FILLING.__getitem__, reverse=True):
        filled[shell] -= np.clip(filled.sum() - electrons, 0, filled[shell])
    return list(filled)


def outside(core_electrons: int) -> list[tuple[int, int]]:
    """The shells of FILLING that remain when an ECP replaces so many electrons, in the order of n."""
    ordered = sorted(FILLING)
    inner = np.cumsum([4 * l + 2 for _, l in ordered]) <= core_electrons  # noqa: E741
    return [shell for shell in FILLING if not inner[ordered.index(shell)]]


@cache
def atom(number: int, electrons: float, interacting: bool, ecp: Ecp | None = None) -> Atom:
    """Solve an atom or cation, or its bare nucleus. `electrons` leaves out those that the ECP replaces."""
    r, ecp = RADII, ecp or Ecp(0, {}, ())
    charge, kept = number - ecp.electrons, outside(ecp.electrons)
    exponents = 0.03 * RATIO ** np.arange(np.log(2000 * charge**2) / np.log(RATIO))
    filled = dict(zip(FILLING, configuration(number, electrons + ecp.electrons), strict=True))
    occupations = np.array([filled[shell] for shell in kept])
    places = [(l, sum(other[1] == l and other[0] < n for other in kept)) for n, l in kept]  # noqa: E741
    solvers = [radial_solver(exponents, momentum, ecp) for momentum in range(DEGREES)]
    local = sum(c * np.exp(-a * r**2) for a, c in ecp.local.items()) - charge / r
    potential, spectra = _self_consistent(solvers, local, places, interacting * occupations)
    shells = tuple(
        _shell(n, momentum, nodes, occupation, spectra[momentum], potential, ecp)
        for (n, _), (momentum, nodes), occupation in zip(kept, places, occupations, strict=True)
    )
    return Atom(exponents, shells, float(potential[0] - local[0]))


def _self_consistent(
    solvers: list[_Solver], local: Array, places: list[tuple[int, int]], occupations: Array
) -> tuple[Array, list[_Spectrum]]:
    """The Xα potential, by damped iteration, and the states of each angular momentum in it.

    `places` gives each shell's angular momentum and its number of radial nodes.
    """
    potential, mixing, before = local, 0.4, np.inf
    for _ in range(200):
        spectra = [solve(potential) for solve in solvers]
        orbitals = [spectra[momentum].values[:, nodes] for momentum, nodes in places]
        density = occupations @ np.square(orbitals) / (4 * np.pi)
        change = local + hartree(density) + exchange_potential(density) - potential
        if (residual := np.abs(RADII * change).max()) < 3e-3:
            break
        mixing, before = mixing * (0.7 if residual > before else 1), residual  # f shells overshoot
        potential = potential + mixing * change
    return potential, spectra


def _shell(
    n: int, momentum: int, nodes: int, electrons: float, spectrum: _Spectrum, potential: Array, ecp: Ecp
) -> Shell:
    """Describe the state of the spectrum that has so many radial nodes."""
    energy, orbital = spectrum.energies[nodes], spectrum.values[:, nodes]
    weights = orbital**2 * _VOLUMES
    channels = [channel for channel in ecp.channels if channel.degree == momentum]
    semilocal = sum(c.strengths @ (c.radial(RADII) @ (orbital * _VOLUMES)) ** 2 for c in channels)
    return Shell(
        l=momentum,
        nodes=nodes + any(c.strengths.sum() > 0 for c in channels),
        row=n + max(momentum - 1, 0),
        electrons=float(electrons),
        energy=energy,
        decay=np.sqrt(2 * (energy - weights @ potential - semilocal)),
        radius=weights @ RADII,
        coefficients=spectrum.coefficients[:, nodes],
    )


def radial_solver(exponents: Array, momentum: int, ecp: Ecp) -> _Solver:
    """A function that solves the radial equation of one angular momentum in a local potential."""
    r = RADII[:, None]
    gaussians = r**momentum * np.exp(-np.minimum(exponents * r**2, 200))  # subnormal numbers are slow
    overlap = gaussians.T @ (_VOLUMES[:, None] * gaussians)
    basis = np.linalg.inv(np.linalg.cholesky(overlap)).T
    kinetic = basis.T @ ((2 * momentum + 3) * overlap / np.add.outer(1 / exponents, 1 / exponents)) @ basis
    values = gaussians @ basis
    for channel in (channel for channel in ecp.channels if channel.degree == momentum):
        overlaps = channel.radial(RADII) * _VOLUMES @ values
        kinetic += overlaps.T * channel.strengths @ overlaps

    def solve(potential: Array) -> _Spectrum:
        energies, vectors = np.linalg.eigh(kinetic + values.T @ ((_VOLUMES * potential)[:, None] * values))
        return _Spectrum(energies, basis @ vectors, values @ vectors)

    return solve


def exchange_potential(density: Array) -> Array:
    """Slater's Xα potential."""
    return -1.5 * ALPHA * np.cbrt(3 / np.pi * density)


def hartree(density: Array) -> Array:
    """The electrostatic potential of a spherical density."""
    charges = 4 * np.pi * density * _VOLUMES
    outer = charges / RADII
    return np.asarray(np.cumsum(charges) / RADII + outer.sum() - np.cumsum(outer))
