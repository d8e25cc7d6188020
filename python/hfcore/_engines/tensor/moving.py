"""Orbitals carried to a nearby geometry: the part that atomic orbitals describe moves with the nuclei."""

from dataclasses import replace

import numpy as np

from ..._core import tucker
from ..._model.nuclei import Nuclei
from ..._model.problem import Problem
from ..._support.types import Array
from . import ranks
from .algebra import Orbitals, blocks, join
from .frame import Frame, best_axes_near
from .guess import atomic_basis, gaussian_block
from .level import Level, Tolerances
from .schedule import COARSEST, LEAST_RATIO, LEEWAY, STAGE_RATIO
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction

FARTHEST = 0.7  # bohr: after a larger move, a fresh guess is as good, and finds the right occupation
UNMOVED = 1e-9
TURNING = 4  # the most by which lining the nuclei up may lengthen their moves
STIFFNESS = 3.0  # hartree per bohr²: about the error that carried orbitals have after a move


def moved(old: TensorWavefunction, problem: Problem) -> tuple[System, TensorWavefunction] | None:
    """The new geometry in the frame that best matches the old one, and orbitals for it. None if too far."""
    before = old.layout.positions
    frame = _matching_frame(before, problem.nuclei, old.frame)
    system = System.of(problem, frame)
    steps = np.linalg.norm(system.positions - before, axis=1)
    if steps.max() > FARTHEST:
        return None
    layout = replace(old.layout, positions=system.positions)
    start = replace(old, frame=frame, layout=layout)
    if steps.max() < UNMOVED:
        return system, start

    # Any move leaves a trace of each cusp behind. It would raise the ranks for good, unless a coarse stage
    # removes it before the last one.
    coarse = 1.2 * LEAST_RATIO * LEEWAY * problem.precision
    error = old.error + max(STIFFNESS * float(steps @ steps), STAGE_RATIO * coarse)
    gaussians, contraction, _ = atomic_basis(replace(system, positions=before), 0)
    shifted, _, _ = atomic_basis(system, 0)
    overlap = contraction.T @ tucker.gaussian_matrices(gaussians, gaussians[:0], np.zeros(0))[0] @ contraction
    fit = contraction @ np.linalg.pinv(overlap, 1e-6, hermitian=True) @ contraction.T
    shells = Shells.of(system.atoms, system.positions, min(old.binding, system.binding))
    old_probes = Shells.of(system.atoms, before, old.binding).probes()
    held = shares([phi.evaluate(old_probes) for phi in old.orbitals])
    tolerance = min(error / STAGE_RATIO, COARSEST * system.charges.sum()) / 5  # of that stage's target
    meshes = Level(layout, shells, held, Tolerances(*[tolerance / 10] * 4), problem.needs).meshes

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


def _matching_frame(inner: Array, nuclei: Nuclei, old: Frame) -> Frame:
    """Kabsch's fit of the molecule to `inner`, turned a little if that lines its nuclei up again."""
    weights = nuclei.charges**2 / (nuclei.charges @ nuclei.charges)  # heavy cores are costliest to move
    centre, inner_centre = weights @ nuclei.positions, weights @ inner
    before, after = inner - inner_centre, nuclei.positions - centre
    # The old axes settle what a linear molecule leaves open.
    left, _, right = np.linalg.svd(before.T @ (weights[:, None] * after) + 1e-12 * old.axes)
    step = np.abs(after @ (left @ right).T - before).max()
    axes = best_axes_near(nuclei, left @ right, TURNING * step / (1 + np.abs(after).max()))
    return Frame(centre - inner_centre @ axes, axes)
