"""Forces on the nuclei, in the frame of the mesh.

The energy is differentiated along a displacement that carries each core with its nucleus. That is
Hellmann and Feynman's force plus a term in the residual, so it needs nothing from the single energy terms.
"""

import numpy as np

from ..._core import tucker
from ..._model.molecule import distances
from ..._support.types import Array
from .fock import TensorFock


def forces(fock: TensorFock) -> Array:
    """From a probing operator, after its correction."""
    return hellmann_feynman(fock) + carrying(fock)


def hellmann_feynman(fock: TensorFock) -> Array:
    level, charges, positions = fock.level, fock.level.layout.charges, fock.level.layout.positions
    apart = distances(positions) + np.eye(len(charges))
    repulsion = np.einsum("ab,abk->ak", np.outer(charges, charges) / apart**3, positions[:, None] - positions)
    attraction = sum(
        tucker.attraction_gradient(phi, level.mesh_nodes, charges, positions, level.nuclear_accuracy)
        for phi in fock.orbitals
    )
    return np.asarray(repulsion - fock.occupation * attraction)


def carrying(fock: TensorFock) -> Array:
    """∂φ/∂x differs from φ in its x factor alone, so the residual with that axis opened is all it meets."""
    positions = fock.level.layout.positions
    gradient = np.zeros_like(positions)
    for phi, (_, *opened), shifts in zip(fock.orbitals, fock.images, fock.shifts, strict=True):
        for axis, step in enumerate(opened):
            residual = step.zeros(step.spaces)
            residual.add_kinetic(step, -1.0, 0.0)
            residual.add_mixture(step, -shifts)
            gradient[:, axis] += tucker.carrying_gradient(
                phi, residual, axis, fock.level.mesh_nodes, positions
            )
    return -fock.occupation * gradient
