"""The initial guess: a minimal basis of atomic orbitals, in the potential of the superposed atoms."""

from dataclasses import dataclass

import numpy as np

from ...._core import algebra
from ...._scf.minimal_basis import MinimalBasis
from ...._scf.rows import mixed
from ...._support.threads import parallel_map
from ...._support.types import Array
from ..basis.radial_atoms import exchange_potential
from ..basis.space import portions
from ..operators.discretisation import TensorDiscretisation
from ..operators.operator import Operator
from .minimal_basis import DEPENDENT, Site, dual_orbitals, shells_of

GUESS_TOLERANCE = 1e-4  # hartree for each atomic orbital: what its fit and the potential may cost


@dataclass(frozen=True)
class Guess(MinimalBasis):
    """A minimal basis, with the sites that its atomic orbitals are made of."""

    sites: list[Site]
    orthogonalising: Array  # Löwdin's S^(−1/2)

    def functions(self, orbitals: Array, basis: Array) -> Array:
        """Columns in the minimal basis as functions, given the atomic orbitals from `atomic_basis`."""
        return mixed(orbitals.T @ self.orthogonalising, basis)


def atomic_basis(discretisation: TensorDiscretisation, sites: list[Site]) -> Array:
    """The atomic orbitals as functions of the discretisation."""
    basis = dual_orbitals(discretisation, sites)
    discretisation.fit([basis], GUESS_TOLERANCE * len(basis))
    return basis


def atomic_guess(discretisation: TensorDiscretisation, sites: list[Site], basis: Array) -> Guess:
    operator = _atoms_operator(discretisation, basis, _electrons(sites))
    hamiltonian = np.hstack([algebra.inner(basis, operator(basis[part], 0)) for part in portions(len(basis))])
    values, vectors = np.linalg.eigh(discretisation.overlap.between(basis, basis))
    values, vectors = values[values > DEPENDENT], vectors[:, values > DEPENDENT]
    orthonormal = vectors / np.sqrt(values)
    energies, orbitals = np.linalg.eigh(orthonormal.T @ hamiltonian @ orthonormal)
    owners, shells = np.repeat(np.arange(len(sites)), list(map(len, sites))), shells_of(sites)
    return Guess(
        owners=owners,
        centres=np.array([site.centre for site in sites])[owners],
        degrees=np.array([shell.l for shell in shells]),
        radii=np.array([shell.radius for shell in shells]),
        electrons=_electrons(sites),
        energies=energies,
        orbitals=vectors @ orbitals,
        sites=sites,
        orthogonalising=orthonormal @ vectors.T,
    )


def _electrons(sites: list[Site]) -> Array:
    return np.array([shell.electrons / (2 * shell.l + 1) for shell in shells_of(sites)])


def random_states(discretisation: TensorDiscretisation, like: Array, count: int, size: float) -> Array:
    """Smooth functions of about that norm and with no symmetry, which lie where the given ones do."""
    random, space = np.random.default_rng(0), discretisation.space
    envelope = np.sqrt(discretisation.sampling.density(like, discretisation.compress(like), 1.0))
    states = space.zeros(count)
    for state in states[:, None]:
        noise = space.zeros(1)
        space.split(noise[0])[0][...] = random.normal(size=space.shape)
        discretisation.sampling.add_dual(envelope * discretisation.sampling.values(noise), state)
    for _ in range(2):
        discretisation.resolvent.apply(states, np.ones(count))
        states, smooth = discretisation.overlap(states), states
    return np.asarray(size * smooth / np.sqrt(algebra.row_products(smooth, states))[:, None])


def _atoms_operator(discretisation: TensorDiscretisation, basis: Array, electrons: Array) -> Operator:
    """The Xα Hamiltonian of the superposed atomic densities."""
    operator = Operator(discretisation, 1)
    attraction = discretisation.attraction(discretisation.system.charges)
    operator.pieces += [
        lambda functions, _, image: discretisation.kinetic.add(functions, image),
        lambda functions, _, image: attraction.add_exact_part(functions, image),
    ]
    operator.pieces += [
        discretisation.projectors(*own).add_image for own in discretisation.system.ecps.items()
    ]
    operator.potentials.local += attraction.smooth + discretisation.ecp_potential(discretisation.system.ecps)
    if discretisation.system.interacting:
        weighted = np.sqrt(electrons[:, None]) * basis
        density = discretisation.sampling.density(weighted, discretisation.compress(weighted), 1.0)
        operator.potentials.local += discretisation.poisson.potential(density, GUESS_TOLERANCE * len(basis))
        parts = np.array_split(density, len(discretisation.system.atoms))
        operator.potentials.local += np.concatenate(parallel_map(exchange_potential, parts))
    return operator
