"""Virtual orbitals and the gap: the lowest unoccupied eigenstates of the converged Fock operator."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._core import algebra
from ..._model.problem import Problem
from ..._scf.eigensolver import UnitOverlap, lobpcg
from ..._scf.iteration import add_all
from ..._support.types import Array
from .descent import SPARE, orthonormal, precondition, random_states
from .discretisation import WaveDiscretisation
from .engine import WaveState
from .fock import WaveFock
from .space import Space
from .wavefunction import PlaneWavefunction

# The tolerances are on the predicted decrease of the sum of the levels.
GAP_TOLERANCE = 1e-4  # hartree: enough to tell whether there is a gap
VIRTUAL_SHARE = 0.01  # of the precision
MAX_STEPS = 60


def gap(problem: Problem, state: WaveState, coarse: Space) -> float:
    """The smallest HOMO-LUMO gap of any spin channel."""
    pairs = zip(_unoccupied(problem, state.fock, coarse, 1, GAP_TOLERANCE), state.fock_matrices, strict=True)
    return float(min(levels[0] - np.linalg.eigvalsh(f)[-1] for (levels, _), f in pairs if len(f)))


def virtual_orbitals(
    problem: Problem, state: WaveState, coarse: Space
) -> tuple[PlaneWavefunction, list[Array]]:
    """The virtual orbitals and their Fock matrices. An isolated box keeps only the bound ones."""
    space, channels, matrices = state.fock.discretisation.space, [], []
    count, tolerance = problem.settings.virtuals, VIRTUAL_SHARE * problem.settings.precision
    for levels, states in _unoccupied(problem, state.fock, coarse, count, tolerance):
        bound = (levels < 0) | space.box.periodic
        channels.append(states[bound])
        matrices.append(np.diag(levels[bound]))
    return PlaneWavefunction(space, channels), matrices


def _unoccupied(
    problem: Problem, fock: WaveFock, coarse: Space, count: int, tolerance: float
) -> Iterator[tuple[Array, Array]]:
    """Yields each channel's levels and states. It starts in the coarse space, where steps are cheap."""
    space = fock.discretisation.space
    orbitals = [orthonormal(coarse.project(space, phi)) for phi in fock.orbitals]
    rough = WaveFock(WaveDiscretisation(coarse, problem.nuclei.positions), orbitals)
    add_all(problem.terms, rough)
    for channel, phi in enumerate(orbitals):
        states = random_states(coarse, count + SPARE, np.ones(1))
        algebra.mix(-algebra.inner(states, phi), phi, states, 1.0)
        states = orthonormal(states)  # smooth functions are too nearly dependent for the eigensolver
        _converge(rough, channel, states, tolerance)
        states = space.project(coarse, states)
        levels = _converge(fock, channel, states, tolerance)
        yield levels[:count], states[:count]


def _converge(fock: WaveFock, channel: int, states: Array, tolerance: float) -> Array:
    """Improves unoccupied states in place, and returns their levels."""
    return lobpcg(
        partial(fock.apply, channel),
        UnitOverlap(),
        lambda residuals, states, _: precondition(fock.discretisation.space, residuals, states),
        states,
        lambda _, decreases: bool(decreases.sum() < tolerance),
        MAX_STEPS,
        fock.orbitals[channel],
    )
