"""The lowest eigenstates of a fixed operator in the tensor basis, by the shared LOBPCG."""

from collections.abc import Callable

import numpy as np

from ...._scf.eigensolver import lobpcg
from ...._support.types import Array
from .discretisation import TensorDiscretisation

LEAST_SHIFT = 0.01


def with_spares(count: int) -> int:
    """How many states to iterate: a few beyond those wanted speed up convergence, and let levels cross."""
    return count + 4 + count // 10


def shifts(discretisation: TensorDiscretisation, states: Array, energies: Array) -> Array:
    """The preconditioner's shift for each state: its depth below the highest, plus that one's binding energy.

    A constant potential binds nothing, so the binding energy is capped at the kinetic energy, which by the
    virial theorem is what a Coulomb well gives.
    """
    if not len(states):
        return energies
    top = states[[np.argmax(energies)]]
    ionisation_energy = min(-energies.max(), float(np.vdot(top, discretisation.kinetic(top))))
    return np.asarray(energies.max() - energies + max(ionisation_energy, LEAST_SHIFT))


def lowest_states(
    discretisation: TensorDiscretisation,
    operator: Callable[[Array], Array],
    states: Array,
    enough: Callable[[Array, Array], bool],
    max_steps: int,
    occupied: Array | None = None,
) -> Array:
    """Improves the states in place, orthogonal to `occupied`, and returns their energies, ascending.

    `enough` gets the energies and the predicted decrease of each, and tells whether to stop.
    """

    def precondition(residuals: Array, states: Array, energies: Array) -> Array:
        return discretisation.preconditioner.apply(residuals, shifts(discretisation, states, energies))

    return lobpcg(operator, discretisation.overlap, precondition, states, enough, max_steps, occupied)
