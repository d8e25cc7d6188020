"""The orbital Hessian without its zero modes: the rigid rotations of an atom or a linear molecule."""

import numpy as np

from .._support.types import Array
from .protocols import Dynamics, Reference, ResponseOperator

ON_AXIS = 1e-6  # bohr
ASYMMETRIC = 0.05  # a rotation that changes the state by a smaller squared norm leaves it as it is


def orbital_hessian(reference: Reference, tails: bool = False) -> ResponseOperator:
    return reference.response(barred=_zero_modes(reference), tails=tails)


def dynamics_of(
    reference: Reference, triplet: bool = False, states: int = 0, earlier: Dynamics | None = None
) -> Dynamics:
    return reference.dynamics(triplet, states, earlier, _zero_modes(reference))


def _zero_modes(reference: Reference) -> list[Array]:
    return [reference.dual(change) for change in _rigid_rotations(reference)]


def _rigid_rotations(reference: Reference) -> list[list[Array]]:
    """The independent changes of the orbitals, in the minimal basis, that rotations about those axes make."""
    generators = [reference.minimal_basis.rotation_generator(axis) for axis in _symmetry_axes(reference)]
    if not generators:
        return []
    changes = [np.array([c @ g - c @ g @ c.T @ c for g in generators]) for c in reference.minimal_orbitals]
    weights, mixtures = np.linalg.eigh(sum(np.einsum("aim,bim->ab", c, c) for c in changes))
    return [[np.tensordot(mixture, c, 1) for c in changes] for mixture in mixtures.T[weights > ASYMMETRIC]]


def _symmetry_axes(reference: Reference) -> Array:
    """The axes about which the Hamiltonian is invariant, as rows in the engine's frame."""
    problem = reference.problem
    if any(term.net_force() is None for term in problem.terms):
        return np.empty((0, 3))
    fixed = np.vstack([problem.nuclei.positions - problem.nuclei.positions[0], np.zeros((3, 3))])
    if problem.field.any():
        fixed[-1] = problem.field / np.linalg.norm(problem.field)
    _, lengths, axes = np.linalg.svd(fixed @ reference.axes.T, False)
    return np.asarray(axes[: (3, 1, 0, 0)[np.count_nonzero(lengths > ON_AXIS)]])
