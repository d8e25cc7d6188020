"""Where a level puts its splines, its Gaussians and its boxes."""

from collections.abc import Callable

import numpy as np

from ..._core import tensor
from ..._support.types import Array
from . import resolution
from .resolution import Tolerances
from .space import Ladder, Space
from .system import System

EVEN = 2.0  # bohr from a nucleus: the splines must stay even until its Gaussians have faded
MIN_INTERVALS = 8
_DISTANCES = np.geomspace(1e-4, 1e7, 250)


def graded_breaks(centres: Array, low: float, high: float, density: Callable[[Array], Array]) -> Array:
    """`density` gives the breaks per bohr, from the distances (rows) to each of the centres (columns)."""
    ordered = np.sort(centres)
    gaps = np.diff(ordered, prepend=2 * low - ordered[0], append=2 * high - ordered[-1])
    around = [
        ordered[:, None] + side * np.minimum(_DISTANCES, half[:, None] / 2)
        for side, half in ((-1, gaps[:-1]), (1, gaps[1:]))
    ]
    x = np.unique(np.concatenate([*around, ordered], axis=None))
    per_bohr = density(np.abs(x[:, None] - centres))
    count = np.concatenate([[0], np.cumsum(np.diff(x) * (per_bohr[1:] + per_bohr[:-1]) / 2)])
    breaks = np.interp(np.linspace(0, count[-1], max(MIN_INTERVALS, int(np.ceil(count[-1]))) + 1), count, x)
    # Splines crowd at the ends of an axis anyway, so the outermost breaks can go.
    return np.delete(breaks, [1, -2])


def widening(distances: Array, spacing: float, growth: float) -> Array:
    """Evenly spaced among the nuclei, and wider with the distance from the nearest one."""
    beyond = np.maximum(distances.min(axis=1) - EVEN, 0)
    return np.asarray(1 / (spacing + growth * beyond**2 / (beyond + EVEN)))


def even_breaks(centres: Array, low: float, high: float, spacing: float, growth: float) -> Array:
    return graded_breaks(centres, low, high, lambda distances: widening(distances, spacing, growth))


def mesh(system: System, tolerances: Tolerances, space: Space) -> list[Array]:
    """Breaks that resolve the cusps too, for the Tucker form of orbitals and densities."""
    spacing, growth = resolution.spacing(tolerances.splines), resolution.growth(tolerances.tails)
    cores = resolution.core(tolerances, system.charges) / 2
    per_fold = resolution.nodes_per_fold(tolerances, system.charges)

    def density(distances: Array) -> Array:
        crowding = (per_fold / np.hypot(distances, cores)).max(axis=1)
        return np.asarray(np.hypot(crowding, widening(distances, spacing, growth)))

    return [
        graded_breaks(x, axis[0], axis[-1], density)
        for x, axis in zip(system.positions.T, space.breaks, strict=True)
    ]


def orbital_space(system: System, tolerances: Tolerances, binding: float) -> Space:
    spacing, growth = resolution.spacing(tolerances.splines), resolution.growth(tolerances.tails)
    widest = resolution.widest(tolerances.rungs, system.charges, spacing)
    ratios = resolution.ratio(tolerances.rungs, system.charges)
    radii = np.array([atom.radius for atom in system.atoms])
    gaussians = np.sqrt(-np.log(tolerances.negligible) / widest)
    reach = np.maximum(radii + resolution.tail(tolerances.tails, binding), gaussians)
    breaks = [even_breaks(x, min(x - reach), max(x + reach), spacing, growth) for x in system.positions.T]
    ladders = []
    for n, (atom, charge) in enumerate(zip(system.atoms, system.charges, strict=True)):
        # Unscreened, a shell's degrees share one level, so the field of any neighbour fills the next one too.
        occupied = atom.degree + (not system.interacting)
        ends = resolution.sharpest(tolerances.cusps, charge, occupied, resolution.degree(spacing, occupied))
        ladders.append(ladder(system.positions[n], widest[n], ratios[n], ends))
    return Space.of(breaks, ladders, tolerances.negligible)


def ladder(centre: Array, widest: float, ratio: float, ends: Array) -> Ladder:
    """Even-tempered. The widest rung has every degree, and the others those whose `ends` they are below."""
    exponents = widest * ratio ** np.arange(max(1, 1 + int(np.log(ends.max() / widest) / np.log(ratio))))
    reaching = np.maximum.accumulate(ends[::-1])[::-1]
    degrees = np.count_nonzero(exponents[:, None] <= np.maximum(reaching, widest), axis=1) - 1
    return Ladder(centre, exponents, degrees)


def boxes(system: System, tolerances: Tolerances, space: Space) -> tensor.Boxes:
    lower, upper = np.empty((2, len(system.positions), 3))

    def cut(members: np.ndarray, low: Array, high: Array) -> None:
        if len(members) == 1:
            lower[members], upper[members] = low, high
            return
        ordered, below = np.sort(system.positions[members], axis=0), np.arange(1, len(members))[:, None]
        # A wide gap near the middle.
        merit = np.diff(ordered, axis=0) * (below * (len(members) - below)) ** 0.25
        gap, axis = np.unravel_index(merit.round(6).argmax(), merit.shape)
        plane, on_axis = ordered[gap : gap + 2, axis].mean(), np.arange(3) == axis
        side = system.positions[members, axis] < plane
        cut(members[side], low, np.where(on_axis, plane, high))
        cut(members[~side], np.where(on_axis, plane, low), high)

    cut(np.arange(len(lower)), *np.transpose([axis[[0, -1]] for axis in space.breaks]))
    cores = resolution.core(tolerances, system.charges)
    per_fold = resolution.nodes_per_fold(tolerances, system.charges)
    spacing, growth = resolution.node_spacing(tolerances), resolution.node_growth(tolerances)
    return tensor.Boxes(system.positions, cores, per_fold, spacing, growth, lower, upper)
