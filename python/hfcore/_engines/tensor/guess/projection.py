"""Orbitals projected to a nearby geometry. The part that atomic orbitals describe moves with the nuclei."""

from dataclasses import replace

import numpy as np

from ...._core import algebra
from ...._model.nuclei import Nuclei
from ...._model.problem import Problem
from ...._scf.stability import UNMOVED
from ...._support.types import Array
from ..accuracy.progress import Progress
from ..basis.orientation import Frame
from ..basis.space import Block
from ..basis.system import System
from ..operators.discretisation import TensorDiscretisation
from ..wavefunction.wavefunction import TensorWavefunction
from .minimal_basis import DEPENDENT, dual_orbitals, overlaps, sites

FARTHEST = 0.7  # bohr: after a larger move, a fresh guess is as good, and finds the right occupation
STIFFNESS = 0.3  # hartree per bohr²: about the error that projected orbitals have after a move


def moved(old: TensorWavefunction, problem: Problem) -> tuple[System, Progress] | None:
    """The new geometry in the frame that best matches the old one, and how good the orbitals will be there.

    None if it is too far.
    """
    system = System.of(problem, _matching_frame(old.positions, problem.nuclei, old.frame))
    steps = np.linalg.norm(system.positions - old.positions, axis=1)
    if steps.max() > FARTHEST:
        return None
    if steps.max() < UNMOVED:
        return system, old.progress
    error, known = old.progress.error + STIFFNESS * float(steps @ steps), old.progress.measured
    measured = known and replace(known, travelled=known.travelled + float(steps.max()))
    return system, Progress(old.progress.ionisation_energy, error, measured=measured)


def project_to_geometry(
    old: TensorWavefunction, discretisation: TensorDiscretisation, tolerance: float
) -> list[Array]:
    channels = [discretisation.space.zeros(count) for count in old.counts]
    for rows, blocks in zip(channels, old.orbitals, strict=True):
        parts = np.split(rows, np.cumsum([len(block.functions) for block in blocks])[:-1])
        for block, part in zip(blocks, parts, strict=True):
            discretisation.add_dual(*block, part)
    if np.abs(discretisation.system.positions - old.positions).max() >= UNMOVED:
        before = sites(replace(discretisation.system, positions=old.positions))
        change = dual_orbitals(discretisation, sites(discretisation.system))
        change -= dual_orbitals(discretisation, before)
        atomic = [Block(site.space, site.functions) for site in before]
        inverse = np.linalg.pinv(overlaps(before, atomic), DEPENDENT, hermitian=True)
        for rows, blocks in zip(channels, old.orbitals, strict=True):
            algebra.mix(overlaps(before, blocks).T @ inverse, change, rows, 1.0)
    discretisation.fit(channels, tolerance)
    return channels


def _matching_frame(inner: Array, nuclei: Nuclei, old: Frame) -> Frame:
    """Kabsch's fit of the molecule to `inner`."""
    weights = nuclei.charges**2 / (nuclei.charges @ nuclei.charges)  # heavy cores are costliest to move
    centre, inner_centre = weights @ nuclei.positions, weights @ inner
    before, after = inner - inner_centre, nuclei.positions - centre
    # The old axes settle what a linear molecule leaves open.
    left, _, right = np.linalg.svd(before.T @ (weights[:, None] * after) + 1e-12 * old.axes)
    # A planar molecule would fit its mirror image as well, whose orbitals may differ.
    right[-1] *= np.sign(np.linalg.det(left @ right @ old.axes))
    return Frame(centre - inner_centre @ left @ right, left @ right)
