"""Orbitals carried to a nearby geometry: the part that atomic orbitals describe moves with the nuclei."""

from dataclasses import replace

import numpy as np

from .._core import tucker
from .._problem import Problem
from .._types import Array
from . import ranks
from .algebra import Orbitals, blocks, join
from .frame import Frame
from .guess import atomic_basis, gaussian_block
from .level import Level, Tolerances
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction

FARTHEST = 0.7  # bohr: after a larger move, a fresh guess is as good, and finds the right occupation
UNMOVED = 1e-9
STIFFNESS = 10.0  # hartree per bohr², mostly from the cusps: the error of orbitals that were carried along


def moved(old: TensorWavefunction, problem: Problem) -> tuple[System, TensorWavefunction] | None:
    """The new geometry in the frame that best matches the old one, and orbitals for it. None if too far."""
    before = old.layout.positions
    frame = _matching_frame(before, problem.molecule.coordinates, old.layout.charges, old.frame)
    system = System.of(problem, frame)
    steps = np.linalg.norm(system.positions - before, axis=1)
    if steps.max() > FARTHEST:
        return None
    layout = replace(old.layout, positions=system.positions)
    start = replace(old, frame=frame, layout=layout)
    if steps.max() < UNMOVED:
        return system, start

    # Any move at all leaves the sharpest part of each cusp behind, so a working stage has to follow.
    error = old.error + STIFFNESS * float(steps @ steps) + 2 * problem.precision
    gaussians, contraction, _ = atomic_basis(replace(system, positions=before), 0)
    shifted, _, _ = atomic_basis(system, 0)
    overlap = contraction.T @ tucker.gaussian_matrices(gaussians, gaussians[:0], np.zeros(0))[0] @ contraction
    fit = contraction @ np.linalg.pinv(overlap, 1e-6, hermitian=True) @ contraction.T
    shells = Shells.of(system.atoms, system.positions, min(old.binding, system.binding))
    old_probes = Shells.of(system.atoms, before, old.binding).probes()
    held = shares([phi.evaluate(old_probes) for phi in old.orbitals])
    tolerance = max(error / 1000, problem.precision / 10)
    meshes = Level(layout, shells, held, Tolerances(*[tolerance] * 4), problem.method).meshes

    def carry(phi: Orbitals) -> Orbitals:
        coefficients, parts = fit @ tucker.gaussian_overlaps(gaussians, phi), []
        allowed = tolerance / len(meshes)
        for space, cores, members, mesh in zip(phi.spaces, phi.cores, blocks(phi), meshes, strict=True):
            old_mesh, c = tucker.modes([factor.breaks for factor in space]), coefficients[:, members]
            left = gaussian_block(old_mesh, gaussians, -c, ranks.per_axis(allowed))
            rest = ranks.rounded_sum([Orbitals([space], [cores]), left], old_mesh, allowed)
            arrived = gaussian_block(mesh, shifted, c, ranks.per_axis(allowed))
            parts.append(ranks.rounded_sum([rest, arrived], mesh, allowed))
        return join(parts)

    return system, replace(
        start, orbitals=[carry(phi) for phi in old.orbitals], error=error, remaining=np.inf
    )


def _matching_frame(inner: Array, coordinates: Array, charges: Array, old: Frame) -> Frame:
    """Kabsch's fit of the coordinates to `inner`. The old axes settle what a linear molecule leaves open."""
    weights = charges**2 / (charges @ charges)  # heavy cores are the costliest to move
    centre, inner_centre = weights @ coordinates, weights @ inner
    covariance = (inner - inner_centre).T @ (weights[:, None] * (coordinates - centre))
    left, _, right = np.linalg.svd(covariance + 1e-12 * old.axes)
    return Frame(centre - inner_centre @ left @ right, left @ right)
