"""How the factors of the orbitals are chosen: rounded down, widened for the cusps, and grown by residuals."""

from collections.abc import Sequence

import numpy as np

from .._types import Array
from .algebra import SHIFT, Orbitals, Space, project
from .level import Level

# A factor's loss is weighed along its own axis alone. The two other axes raise it about this much.
CROSS_WEIGHT = 3
# The preconditioner ignores the potential, so a step can be 40% short. The factors keep its own directions
# with that share squared, which lets later steps make up for it.
STEP_DOUBT = 0.16

# exp(-r)/√π = Σ c exp(-t² r²), by the trapezoidal rule in ln t, and the Gram weights of its factors.
_WIDTHS = np.exp(np.arange(-2, 10, 0.3))
_AMPLITUDES = 0.3 / np.pi / _WIDTHS * np.exp(-1 / (4 * _WIDTHS**2))
_CUSP_WEIGHTS = np.outer(_AMPLITUDES, _AMPLITUDES) * np.pi / np.add.outer(_WIDTHS**2, _WIDTHS**2)


def per_axis(tolerance: float) -> float:
    """What one factor may lose, if the squared energy norm of a block's error may be `tolerance`."""
    return tolerance / 3 / CROSS_WEIGHT


def rounded_sum(parts: Sequence[Orbitals], mesh: Space, tolerance: float) -> Orbitals:
    """The sum of single blocks, with factors from `mesh`, to about `tolerance` in the squared energy norm."""
    grams = [np.sum(axis, axis=0) for axis in zip(*(_grams(part, 0, mesh) for part in parts), strict=True)]
    return project([principal(mesh, grams, per_axis(tolerance))], *((1, part) for part in parts))


def widened(orbitals: Orbitals, level: Level, tolerance: float) -> Orbitals:
    """The orbitals on a level's meshes, with factors that can also form its sharper cusps.

    A cusp needs new directions on all three axes at once, which residuals along one axis reveal only slowly.
    """
    spaces = []
    for block, mesh in enumerate(level.meshes):
        grams = [
            gram + _cusp_gram(level, block, k) + tolerance * _odd_gram(level, block, k)
            for k, gram in enumerate(_grams(orbitals, block, mesh))
        ]
        spaces.append(principal(mesh, grams, per_axis(tolerance)))
    return project(spaces, (1, orbitals))


def grown(
    before: Orbitals, stepped: Orbitals, opened: Sequence[Orbitals], level: Level, tolerance: float
) -> Orbitals:
    """The orbitals after their step within the factors, plus what each opened axis adds, rounded.

    The `opened` steps are overwritten, since they are the largest arrays of a run.
    """
    grams = _opened_grams(opened, level, STEP_DOUBT)
    for part in opened:
        part.add_projection(before, 1.0)
    grams = [list(map(np.add, *pair)) for pair in zip(grams, _opened_grams(opened, level, 1), strict=True)]
    spaces = [principal(*pair, per_axis(tolerance)) for pair in zip(level.meshes, grams, strict=True)]
    opened[2].add_projection(stepped, -2.0)  # the sum must hold the orbitals once, not three times
    return project(spaces, *((1, part) for part in opened))


def _opened_grams(opened: Sequence[Orbitals], level: Level, weight: float) -> list[list[Array]]:
    return [
        [weight * opened[k].axis_gram(block, k, mesh[k], SHIFT) for k in range(3)]
        for block, mesh in enumerate(level.meshes)
    ]


def _grams(orbitals: Orbitals, block: int, mesh: Space) -> list[Array]:
    return [orbitals.axis_gram(block, k, axis, SHIFT) for k, axis in enumerate(mesh)]


def principal(mesh: Space, grams: list[Array], tolerance: float) -> Space:
    return [axis.principal(gram, SHIFT, tolerance) for axis, gram in zip(mesh, grams, strict=True)]


def _cusp_gram(level: Level, block: int, k: int) -> Array:
    """The Gram matrix along axis k of a hydrogen-like 1s orbital on each nucleus, in the block's share."""
    mesh, shells = level.meshes[block][k], level.shells
    innermost = np.flatnonzero(np.diff(shells.centres, axis=0, prepend=np.inf).any(axis=1))
    gram = np.zeros((len(mesh), len(mesh)))
    for charge, shell in zip(level.layout.charges, innermost, strict=True):
        share = level.block_shares[block, shell]
        if share * charge**2 > level.tolerances.ranks / len(innermost):
            factors = mesh.gaussians(shells.centres[shell, k], charge * _WIDTHS)
            gram += share * charge * factors @ _CUSP_WEIGHTS @ factors.T
    return gram


def _odd_gram(level: Level, block: int, k: int) -> Array:
    """The Gram matrix of one normalised p-like function along axis k, the size of the block's outer shells.

    Without it, orbitals that are even along two axes could never find a polarisation of the form y z, as the
    σ orbitals of a radical need when its π electron lies between the axes.
    """
    part = level.shells.part(level.block_shares[block])
    radius = np.average(part.radii, weights=part.electrons)
    left, right = (
        level.meshes[block][k].gaussians(part.centre()[k] + side * radius, np.array([0.7 / radius]))
        for side in (-0.3, 0.3)
    )
    odd = (right - left) / np.linalg.norm(right - left)
    return np.asarray(odd @ odd.T)
