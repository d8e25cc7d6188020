"""The initial guess: a few SCF steps with fractional occupations, from Gaussian densities on the atoms.

These steps put the levels in order. A minimisation from the wrong occupation would linger at a saddle point.
"""

import numpy as np

from ..._core import algebra
from ..._model.elements import COVALENT_RADII
from ..._model.problem import Problem
from ..._model.terms import Needs
from ..._scf.iteration import add_all
from ..._scf.rows import mixed
from ..._support.types import Array
from ..common.occupations import fermi
from .descent import SPARE, Descent, orthonormal, random_states
from .discretisation import WaveDiscretisation
from .fock import WaveFock

# The width of an atom's Gaussian in covalent radii, and its floor in bohr: about that of a valence shell.
WIDTH, LEAST_WIDTH = 0.75, 0.8
STEPS = 4  # each mixes in half of its new density
SCREENING = 0.7  # per bohr: longer waves of density take shorter steps (Kerker, Phys. Rev. B 23, 3082)
TOLERANCE = 3e-4  # hartree for each state, on the predicted decrease in a fixed potential
MAX_DESCENT_STEPS = 60


def first_orbitals(problem: Problem, discretisation: WaveDiscretisation) -> list[Array]:
    counts, charges, grid = problem.spins.counts, problem.nuclei.charges, discretisation.space.grid
    density = _atomic_density(problem, discretisation, charges * problem.spins.electrons / charges.sum())
    states = random_states(discretisation.space, counts[0] + SPARE + counts[0] // 8, np.sqrt(np.abs(density)))
    damping = grid.modes.squares / (grid.modes.squares + SCREENING**2) / 2
    transform = grid.transform(grid.modes)
    for _ in range(STEPS):
        levels, states = _states(problem, discretisation, density, 0, states)
        weighted = np.sqrt(fermi(levels, problem.spins.electrons / 2))[:, None] * states
        residual = WaveFock(discretisation, [weighted]).density - density
        density += transform.values(damping * transform.coefficients(residual))
    if len(counts) == 1:
        return [states[: counts[0]]]
    spin = _atomic_density(problem, discretisation, _moments(problem))
    return [
        _states(problem, discretisation, density, s, states)[1][:n]
        for s, n in zip((spin, -spin), counts, strict=True)
    ]


def _states(
    problem: Problem, discretisation: WaveDiscretisation, density: Array, spin: Array | float, start: Array
) -> tuple[Array, Array]:
    """Rough levels and states in the potential of a density, by the SCF's own minimiser."""
    fock = WaveFock(discretisation, [start[:0]])
    add_all([term for term in problem.terms if not term.needs & Needs.ORBITALS], fock)
    if not problem.linear:  # the Hartree potential and LDA exchange
        fock.add_local(fock.coulomb(density) - np.cbrt(3 / np.pi * np.maximum(density + spin, 0)))
    descent = Descent(discretisation.space)
    for _ in range(MAX_DESCENT_STEPS):
        states = orthonormal(start)
        images = fock.apply(0, states)
        matrix = algebra.inner(states, images)
        (start,), predicted_decrease = descent.step([states], [images], [matrix])
        if predicted_decrease < TOLERANCE * len(states):
            break
    levels, vectors = np.linalg.eigh(matrix)
    return levels, mixed(vectors.T, states)


def _moments(problem: Problem) -> Array:
    """The atoms' initial spin moments. A singlet's alternate by default, to break its spin symmetry."""
    if problem.molecule._moments is not None:
        return problem.molecule._moments
    return (-1.0) ** np.arange(len(problem.nuclei)) * (problem.molecule.multiplicity == 1)


def _atomic_density(problem: Problem, discretisation: WaveDiscretisation, electrons: Array) -> Array:
    grid, elements = discretisation.space.grid, problem.nuclei.elements
    positions, cube = discretisation.space.box.inward(problem.nuclei.positions), np.zeros(grid.modes.shape)
    for element in np.unique(elements):
        width, own = max(WIDTH * COVALENT_RADII[element - 1], LEAST_WIDTH), elements == element
        structure_factor = grid.modes.of_points(electrons[own], positions[own])
        cube += np.exp(-grid.modes.squares * width**2 / 2) * structure_factor
    return grid.transform(grid.modes).values(cube)
