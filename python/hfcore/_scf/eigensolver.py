"""The lowest eigenstates of a fixed operator, for every engine.

The kind of operator decides between two forms of subspace iteration.

`davidson` runs wholly in C++. It is for an operator and a preconditioner that are C++ objects in an
orthonormal basis, as the uniform engine's are.

`lobpcg` (Knyazev, SIAM J. Sci. Comput. 23, 517) is Davidson's method restarted at every step, from the
states, their last search directions and their preconditioned residuals. Python drives it, and the products of
whole sets of states are in C++. It is for an operator that is assembled in Python and acts on a block:

- The C++ kernel applies an operator to one vector at a time, which forgoes the threads over states and the
  matrix products with projectors. For plane waves it needs fewer products, but takes up to twice as long.
- The tensor basis is not orthogonal, and the kernel has no generalised eigenproblem. The kernel also holds
  over 12 vectors for each state of a block, against at most 7 here, and these vectors fill the memory.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._core import algebra
from .._support.extension import _core
from .._support.types import Array
from .rows import mixed

# Davidson's method.
BLOCK = 16  # states that are sought together; the memory grows with it
MAX_ITERATIONS = 50  # for each block; the next SCF iteration takes up what is left

# LOBPCG.
MIN_SQUARED_NORM = 1e-8  # a combination of unit vectors with a smaller one is rounding noise
MIN_DECREASE_RATIO = 1e-3  # a state rests while its predicted decrease is below this share of the median
FEW = 16  # of more states than this, only half take a step at a time, since the steps dominate the memory


def davidson(
    operator: _core.RealOperator,
    preconditioner: _core.RealPreconditioner,
    guess: Array,
    tolerance: float,
    count: int | None = None,
) -> tuple[Array, Array]:
    """The lowest eigenvalues and their vectors, as rows, to a residual norm of `tolerance` if it is reached.

    By default there are as many as `guess` has rows. Random vectors make up for missing guesses.
    """
    values, vectors, *_ = _core.real_davidson(
        operator, preconditioner, guess, count or len(guess), tolerance, BLOCK, 0, MAX_ITERATIONS, True
    )
    return np.array(values), vectors


class Overlap(Protocol):
    """The overlap matrix S of a basis."""

    def __call__(self, functions: Array, /) -> Array:
        """S times each row, in a new array."""

    def add(self, functions: Array, out: Array, /) -> object:
        """Adds S times each row to `out`."""


class UnitOverlap:
    """The overlap matrix of an orthonormal basis."""

    def __call__(self, functions: Array) -> Array:
        return functions.copy()

    def add(self, functions: Array, out: Array) -> None:
        out += functions


def most_rows(count: int) -> int:
    """The most vectors that `lobpcg` holds: states, directions and steps, the image of each, and a copy."""
    return 2 * count + 5 * _active(count)


def _active(count: int) -> int:
    return min(count, max(FEW, count // 2))


def lobpcg(
    operator: Callable[[Array], Array],
    overlap: Overlap,
    precondition: Callable[[Array, Array, Array], Array],
    states: Array,
    enough: Callable[[Array, Array], bool],
    max_steps: int,
    occupied: Array | None = None,
) -> Array:
    """Improves the states in place, orthogonal to `occupied`, and returns their energies, ascending.

    `precondition(residuals, states, energies)` applies P to the residuals r in place, and returns each
    state's predicted decrease r·P r. `enough(energies, decreases)` tells whether to stop.
    """
    count, held = len(states), [] if occupied is None else [occupied]
    most = _active(count)
    # The basis stays orthonormal, or it would magnify the operator's errors. Its first block is `states`.
    if _orthonormalise(overlap, states, held) < count:
        raise ArithmeticError("the states to be improved are not independent")
    basis, images = [states], [operator(states)]
    matrix = algebra.inner(states, images[0])
    for step in range(max_steps + 1):
        energies, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        energies, best, rest = energies[:count], vectors[:, :count], vectors[:, count:]
        # The search directions: together with the new states, they span the old ones.
        directions = rest @ np.linalg.svd(rest[:count].T, full_matrices=False)[0][:, :most]
        for blocks in (basis, images):
            _combine(blocks, best, directions)
        kept = np.hstack([best, directions])
        matrix = kept.T @ matrix @ kept

        trial = overlap(states)
        algebra.combine_rows(-energies, trial, np.ones(count), images[0])
        for phi in held:
            overlap.add(mixed(-algebra.inner(trial, phi), phi), trial)
        decreases = precondition(trial, states, energies)
        if step == max_steps or enough(energies, decreases):
            break
        unconverged = np.count_nonzero(decreases >= MIN_DECREASE_RATIO * np.median(decreases))
        active = np.argsort(-decreases)[: min(most, unconverged)]
        trial = mixed(np.diag(1 / np.sqrt(decreases + 1e-300))[active], trial)
        basis.append(trial[: _orthonormalise(overlap, trial, held + basis)])
        del trial
        images.append(operator(basis[-1]))
        border = np.vstack([algebra.inner(block, images[-1]) for block in basis])
        matrix = np.block([[matrix, border[: len(matrix)]], [border.T]])
    return energies


def _orthonormalise(overlap: Overlap, functions: Array, others: list[Array]) -> int:
    """Orthonormalises the functions in place, also against the orthonormal `others`.

    Dependent combinations are dropped, so it returns how many leading rows hold the result.
    """
    dual = overlap(functions)
    gram = algebra.inner(functions, dual)
    scale = 1 / np.sqrt(np.diag(gram))
    for block in others:
        along = algebra.inner(dual, block)
        algebra.mix(-along, block, functions, 1.0)
        gram -= along @ along.T
    values, vectors = np.linalg.eigh(scale[:, None] * gram * scale)
    transform = scale * (vectors[:, values > MIN_SQUARED_NORM] / np.sqrt(values[values > MIN_SQUARED_NORM])).T
    algebra.mix(transform, functions, functions[: len(transform)], 0.0)
    return len(transform)


def _combine(blocks: list[Array], best: Array, directions: Array) -> None:
    """Overwrites the first block with the new states, and replaces the others by the search directions."""
    ends = np.cumsum([len(block) for block in blocks])[:-1]
    previous = np.zeros((directions.shape[1], blocks[0].shape[1]))
    for block, weights in zip(blocks, np.split(directions, ends), strict=True):
        algebra.mix(weights.T, block, previous, 1.0)
    for n, (block, weights) in enumerate(zip(blocks, np.split(best, ends), strict=True)):
        algebra.mix(weights.T, block, blocks[0], float(n > 0))
    blocks[1:] = [previous] if len(previous) else []
