"""The lowest states of an operator that does not depend on them.

This is Davidson's method with the shortest restart that keeps its rate: each step finds the best combinations of the
states, their last moves and their preconditioned residuals (Knyazev, SIAM J. Sci. Comput. 23, 517).
"""

from collections.abc import Callable

import numpy as np

from ..._core import tensor
from ..._support.types import Array
from .level import Level
from .space import mixed

DEPENDENT = 1e-9  # a combination of unit vectors with a smaller squared norm is noise
LEAST_SHIFT = 0.01


def shifts(level: Level, states: Array, energies: Array) -> Array:
    """Of the preconditioner. A potential that is flat across the states does not bind them: by the virial theorem,
    a Coulomb well binds by no more than the kinetic energy."""
    if not len(states):
        return energies
    top = states[[np.argmax(energies)]]
    binding = min(-energies.max(), float(np.vdot(top, level.kinetic(top))))
    return energies.max() - energies + max(binding, LEAST_SHIFT)


def lowest_states(
    level: Level,
    operator: Callable[[Array], Array],
    states: Array,
    enough: Callable[[Array, Array], bool],
    max_steps: int,
    occupied: Array | None = None,
) -> Array:
    """Improves the states in place, and returns their energies, ascending. They stay orthogonal to `occupied`.

    `enough` gets the energies and what a step would gain for each, and tells whether to stop.
    """
    count, ones = len(states), np.ones(len(states))
    held = None if occupied is None else (occupied, level.overlap(occupied))

    def project(functions: Array, tested: bool = False) -> None:
        if held:
            along, across = held[::-1] if tested else held
            tensor.mix(-tensor.inner(functions, across), along, functions, 1.0)

    project(states)
    basis, images = [states], [operator(states)]
    overlap, matrix = level.overlap.between(states, states), tensor.inner(states, images[0])
    for step in range(max_steps + 1):
        energies, best = _ritz(overlap, matrix, count)
        for vectors in (basis, images):
            _combine(vectors, best)
        # The states and their moves, in the old basis.
        kept = np.hstack([best, np.where(np.arange(len(best))[:, None] < count, 0, best)])[:, : count * len(basis)]
        overlap, matrix = kept.T @ overlap @ kept, kept.T @ matrix @ kept

        trial = level.overlap(states)
        tensor.combine_rows(-energies, trial, ones, images[0])
        project(trial, tested=True)
        gains = level.resolvent.apply(trial, shifts(level, states, energies))
        if step == max_steps or enough(energies, gains):
            break
        active = gains > 1e-3 * np.median(gains)
        trial = mixed(np.diag(1 / np.sqrt(gains + 1e-300))[active], trial)
        project(trial)
        basis.append(trial)
        overlap = _bordered(overlap, basis, level.overlap(trial))
        images.append(operator(trial))
        matrix = _bordered(matrix, basis, images[-1])
        del trial
    return energies


def _ritz(overlap: Array, matrix: Array, count: int) -> tuple[Array, Array]:
    scale = 1 / np.sqrt(np.diag(overlap) + 1e-300)
    values, vectors = np.linalg.eigh(scale[:, None] * overlap * scale)
    frame = scale[:, None] * vectors[:, values > DEPENDENT] / np.sqrt(values[values > DEPENDENT])
    energies, turn = np.linalg.eigh(frame.T @ (matrix + matrix.T) @ frame / 2)
    return energies[:count], frame @ turn[:, :count]


def _combine(vectors: list[Array], weights: Array) -> None:
    """Leaves the new states, in place, and their moves."""
    (states, *others), count = vectors, len(vectors[0])
    tensor.mix(weights[:count].T, states, states, 0.0)
    if len(others) == 2:
        tensor.mix(weights[count : 2 * count].T, others[0], others[0], 0.0)
        tensor.mix(weights[2 * count :].T, others[1], others[0], 1.0)
    elif others:
        others[0] = mixed(weights[count:].T, others[0])
    vectors[1:] = others[:1]
    for moves in others[:1]:
        tensor.combine_rows(np.ones(count), states, np.ones(count), moves)


def _bordered(matrix: Array, basis: list[Array], tested: Array) -> Array:
    border = np.vstack([tensor.inner(vectors, tested) for vectors in basis])
    return np.block([[matrix, border[: len(matrix)]], [border.T]])
