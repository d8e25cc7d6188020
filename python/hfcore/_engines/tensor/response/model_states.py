"""The lowest empty states of a local model of the Fock operator. They guess and precondition spectra."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...._core import algebra
from ...._model.problem import Problem
from ...._model.terms import Interaction, Needs
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis.space import Block, Integrals
from ..fock.fock import TensorFock
from ..fock.frozen_exchange import local_exchange
from ..guess.antibonding import Antibonding
from ..guess.sap import random_states
from ..operators.eigenstates import lowest_states

TOLERANCE, MOST_STEPS = 3e-4, 40  # hartree: the predicted decrease of each state
DEPENDENT = 1e-2  # the least squared norm of a combination of states that is kept


def model_states(
    problem: Problem, fock: TensorFock, count: int = 0, earlier: Sequence[Block] = ()
) -> list[tuple[Array, Array]]:
    """Each channel's energies and orthonormal functions, ascending: `count` converged ones, and rough
    antibonding ones. `earlier` has those of the channels with electrons, on another discretisation.
    """
    discretisation, potentials = fock.discretisation, _hole_potentials(problem, fock)
    found = []
    for channel, phi in enumerate(fock.orbitals):
        if not len(phi):
            found.append((np.empty(0), phi))
            continue
        operator = partial(fock.operator.without_pairs, channel=channel, further=potentials)
        states = Antibonding(discretisation, phi).functions
        if count:
            if earlier:
                known = earlier[channel]
                (lowest,) = discretisation.project(known.space, [known.functions[:count]], TOLERANCE)
            else:
                lowest = random_states(discretisation, phi, count, 1.0)
            lowest_states(discretisation, operator, lowest, lambda _, d: d.max() < TOLERANCE, MOST_STEPS, phi)
            states = np.concatenate([lowest, states])
        found.append(_ritz(operator, discretisation.overlap, states, phi))
    return found


def _ritz(
    operator: Callable[[Array], Array], overlap: Integrals, states: Array, occupied: Array
) -> tuple[Array, Array]:
    """The operator's eigenpairs within what the states span beyond the occupied orbitals."""
    if not len(states):
        return np.empty(0), states
    algebra.mix(-overlap.between(states, occupied), occupied, states, 1.0)
    norms, vectors = np.linalg.eigh(overlap.between(states, states))
    states = mixed((vectors[:, norms > DEPENDENT] / np.sqrt(norms[norms > DEPENDENT])).T, states)
    energies, vectors = np.linalg.eigh(algebra.inner(operator(states), states))
    return energies, mixed(vectors.T, states)


def _hole_potentials(problem: Problem, fock: TensorFock) -> Array | None:
    """Exact exchange and the hole's attraction: Slater's potential, and Fermi and Amaldi's in the tails."""
    if Needs.PAIRS not in problem.needs:
        return None
    near, far = problem.method.exact_exchange, problem.method.long_range_exchange
    _, slater = local_exchange(fock.discretisation, fock.densities, Interaction(-near, -far, 0.0))
    return np.minimum(slater, -far / problem.spins.electrons * fock.coulomb(fock.density))
