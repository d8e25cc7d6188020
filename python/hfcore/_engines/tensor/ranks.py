"""How the factors of the orbitals are chosen: rounded down, widened for the cusps, and grown by residuals."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._core import tucker
from ..._support.threads import parallel_map
from ..._support.types import Array
from .algebra import SHIFT, Orbitals, Space, opened, project
from .level import Level, triples

# A factor's loss is weighed along its own axis alone. The two other axes raise it about this much.
CROSS_WEIGHT = 3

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


def carried(orbitals: Orbitals, level: Level, tolerance: float) -> Orbitals:
    """The orbitals on a level's meshes, rounded."""

    def factor(block: int, k: int, mesh: tucker.Modes) -> tucker.Modes:
        return mesh.principal(orbitals.axis_gram(block, k, mesh, SHIFT), SHIFT, per_axis(tolerance))

    return project(_for_each_axis(level, factor), (1, orbitals))


def widened(spaces: Sequence[Space], level: Level, tolerance: float) -> list[Space]:
    """Factors that span the given ones, and can also form the sharper cusps of a level's meshes.

    A cusp needs new directions on all three axes at once, which residuals along one axis reveal only slowly.
    """

    def factor(block: int, k: int, mesh: tucker.Modes) -> tucker.Modes:
        own, norms = mesh.overlap(spaces[block][k]), np.sqrt(mesh.eigenvalues / 2 + SHIFT)[:, None]
        outside = np.linalg.qr(norms * own, "complete")[0][:, own.shape[1] :]
        gram = _cusp_gram(level, block, k) + tolerance * _odd_gram(level, block, k)
        losses, directions = np.linalg.eigh((norms * outside).T @ gram @ (norms * outside))
        wanted = directions[:, np.cumsum(np.abs(losses)) > per_axis(tolerance)]
        return mesh.span(np.hstack([own, outside @ wanted / norms]))

    return _for_each_axis(level, factor)


def grown(
    stepped: Orbitals, steps: Sequence[Orbitals], level: Level, tolerance: float, doubt: float
) -> Orbitals:
    """The orbitals after a probe's first step, plus what its steps along the opened axes add, rounded.

    The factors also keep the steps' own directions, with the weight `doubt`. Those steps are overwritten.
    """
    inside, *outside = steps

    def grams(orbitals: Orbitals, k: int) -> list[Array]:
        return parallel_map(
            lambda b: orbitals.axis_gram(b, k, level.meshes[b][k], SHIFT), range(len(level.meshes))
        )

    totals = []
    for k, step in enumerate(outside):
        shared = opened(step.spaces, stepped.spaces, k)
        step.add_projection(project(shared, (1, step)), -1.0)  # the first step has that part already
        held = step.zeros(shared)  # the orbitals, as far as this step can meet them
        held.add_projection(stepped, 1.0)
        terms = [
            (1, grams(stepped, k)),
            (-1, grams(held, k)),
            (doubt, grams(inside, k)),
            (doubt, grams(step, k)),
            (1, grams(tucker.linear_combination([held, step], [1, 1]), k)),
        ]
        totals.append([np.sum([w * each[b] for w, each in terms], axis=0) for b in range(len(level.meshes))])
    spaces = _for_each_axis(
        level, lambda b, k, mesh: mesh.principal(totals[k][b], SHIFT, per_axis(tolerance))
    )
    return project(spaces, (1, stepped), *((1, step) for step in outside))


def _for_each_axis(level: Level, factor: Callable[[int, int, tucker.Modes], tucker.Modes]) -> list[Space]:
    axes = [(block, k, mesh[k]) for block, mesh in enumerate(level.meshes) for k in range(3)]
    return [*triples(parallel_map(factor, *zip(*axes, strict=True)))]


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
