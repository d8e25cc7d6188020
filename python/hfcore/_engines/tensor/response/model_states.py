"""The lowest empty states of a local model of the Fock operator. They guess and precondition excitations."""

from functools import partial

import numpy as np

from ...._model.problem import Problem
from ...._model.terms import Interaction, Needs
from ...._support.types import Array
from ..basis.space import Block
from ..fock.fock import TensorFock
from ..fock.frozen_exchange import local_exchange
from ..guess.sap import random_states
from ..operators.eigenstates import lowest_states

TOLERANCE, MOST_STEPS = 3e-4, 40  # hartree: the predicted decrease of each state


def model_states(
    problem: Problem, fock: TensorFock, count: int, earlier: list[Block] | None
) -> list[tuple[Array, Array]]:
    """Each channel's energies and functions. `earlier` are those of another discretisation."""
    discretisation, potentials = fock.discretisation, _hole_potentials(problem, fock)
    found = []
    for channel, phi in enumerate(fock.orbitals):
        if not len(phi):
            found.append((np.empty(0), phi))
            continue
        if earlier:
            (states,) = discretisation.project(
                earlier[channel].space, [earlier[channel].functions], TOLERANCE
            )
        else:
            states = random_states(discretisation, phi, count, 1.0)
        operator = partial(fock.operator.without_pairs, channel=channel, further=potentials)
        energies = lowest_states(
            discretisation, operator, states, lambda _, d: d.max() < TOLERANCE, MOST_STEPS, phi
        )
        found.append((energies, states))
    return found


def _hole_potentials(problem: Problem, fock: TensorFock) -> Array | None:
    """Exact exchange and the hole's attraction: Slater's potential, and Fermi and Amaldi's in the tails."""
    if Needs.PAIRS not in problem.needs:
        return None
    near, far = problem.method.exact_exchange, problem.method.long_range_exchange
    _, slater = local_exchange(fock.discretisation, fock.densities, Interaction(-near, -far, 0.0))
    return np.minimum(slater, -far / problem.spins.electrons * fock.coulomb(fock.density))
