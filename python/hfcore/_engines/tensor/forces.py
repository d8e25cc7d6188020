"""The meshes' share of the forces on the nuclei, in their own frame.

The energy is differentiated along a displacement that carries each core with its nucleus. That is the
terms' explicit derivative, plus this one in the residual of a probing operator after its correction.
"""

import numpy as np

from ..._core import tucker
from ..._support.types import Array
from .fock import TensorFock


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
