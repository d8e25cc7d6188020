"""Where a discretisation puts its splines, its Gaussians and its quadrature boxes.

The breaks of an axis are the points at which the polynomial pieces of its splines meet.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._core import tensor
from ...._support.types import Array
from . import resolution
from .resolution import Tolerances
from .space import EvenTemperedSet, Space
from .system import System

EVEN = 2.0  # bohr from a nucleus: the splines must stay even until its Gaussians have faded
SHELL_EXPONENT = 30  # times 1/r²: the largest exponent that helps to shape a function at r
WIDEST_CONVOLUTION = 1.2  # bohr: wider splines miss the valence electrons' part of the kernel
IMAGES = 2.5  # times the orbitals' reach: from there, the molecule does not feel its images in the walls
MIN_INTERVALS = 8
_DISTANCES = np.geomspace(1e-4, 1e7, 250)


def graded_breaks(centres: Array, low: float, high: float, density: Callable[[Array], Array]) -> Array:
    """Breaks from `low` to `high`, at `density(x)` per bohr. That function varies fastest at the centres."""
    ordered = np.sort(centres)
    gaps = np.diff(ordered, prepend=2 * low - ordered[0], append=2 * high - ordered[-1])
    around = [
        ordered[:, None] + side * np.minimum(_DISTANCES, half[:, None] / 2)
        for side, half in ((-1, gaps[:-1]), (1, gaps[1:]))
    ]
    x = np.unique(np.concatenate([*around, ordered], axis=None))
    per_bohr = density(x)
    wanted = np.diff(x) * (per_bohr[1:] + per_bohr[:-1]) / 2
    return spread_breaks(x, wanted, wanted.sum())


def spread_breaks(x: Array, wanted: Array, intervals: float) -> Array:
    """Breaks from x[0] to x[-1]. They share the `intervals` as `wanted` between each point and the next."""
    count = np.concatenate([[0], np.cumsum(wanted)])
    breaks = np.interp(np.linspace(0, count[-1], max(MIN_INTERVALS, int(np.ceil(intervals))) + 1), count, x)
    # Splines crowd at the ends of an axis anyway, so the outermost breaks can go.
    return np.delete(breaks, [1, -2])


def widening(x: Array, centres: Array, spacing: float, growth: float) -> Array:
    """The breaks per bohr at x: constant among the nuclei, and falling with the distance beyond them."""
    beyond = np.maximum(np.abs(x[:, None] - centres).min(axis=1) - EVEN, 0)
    return np.asarray(1 / (spacing + growth * beyond**2 / (beyond + EVEN)))


def even_breaks(centres: Array, low: float, high: float, spacing: float, growth: float) -> Array:
    return graded_breaks(centres, low, high, lambda x: widening(x, centres, spacing, growth))


def mesh(system: System, tolerances: Tolerances, space: Space) -> list[Array]:
    """Breaks that resolve the cusps too, for the Tucker form of orbitals and densities."""
    spacing, growth = resolution.spacing(tolerances.splines), resolution.growth(tolerances.tails)
    inner_radii = resolution.inner_radius(tolerances, system.charges, system.has_ecp, system.nearest) / 2
    per_fold = resolution.nodes_per_fold(tolerances, system.charges, system.has_ecp)

    def density(centres: Array, x: Array) -> Array:
        crowding = (per_fold / np.hypot(x[:, None] - centres, inner_radii)).max(axis=1)
        return np.asarray(np.hypot(crowding, widening(x, centres, spacing, growth)))

    return [
        graded_breaks(x, axis[0], axis[-1], partial(density, x))
        for x, axis in zip(system.positions.T, space.breaks, strict=True)
    ]


def convolution_breaks(system: System, tolerance: float, space: Space) -> list[Array]:
    """The breaks for a non-local functional's convolutions. Their walls lie beyond those of `space`."""
    spacings = np.minimum(resolution.convolution_spacing(tolerance, system.charges), WIDEST_CONVOLUTION)
    growth = resolution.growth(tolerance)

    def axis(centres: Array, walls: Array) -> Array:
        def density(x: Array) -> Array:
            beyond = np.maximum(np.abs(x[:, None] - centres) - EVEN / 2, 0)
            return np.asarray(1 / (spacings + growth * beyond**2 / (beyond + 2 * EVEN)).min(axis=1))

        margin = IMAGES * max(centres.min() - walls[0], walls[-1] - centres.max())
        return graded_breaks(centres, centres.min() - margin, centres.max() + margin, density)

    return list(map(axis, system.anchored.positions.T, space.breaks))


def planes(system: System, tolerances: Tolerances) -> list[tensor.Planes]:
    """The nuclei at whose coordinate planes the splines crowd, since Gaussians cannot be dense enough."""
    per_fold = resolution.crowded(tolerances.shells, system.charges)
    return [
        tensor.Planes(centre, np.sqrt(2) * count, resolution.INNER_SHELL / charge, atom.radius)
        for centre, count, charge, atom in zip(
            system.positions, per_fold, system.charges, system.atoms, strict=True
        )
        if count
    ]


def orbital_space(system: System, tolerances: Tolerances, ionisation_energy: float) -> Space:
    """The basis of the orbitals, with walls that suit an electron of that ionisation energy."""
    spacing, growth = resolution.spacing(tolerances.splines), resolution.growth(tolerances.tails)
    charges, crowding = system.charges, planes(system.anchored, tolerances)
    inner = resolution.INNER_SHELL / charges
    nearest = 1 / np.maximum(1 / spacing, resolution.crowded(tolerances.shells, charges) / inner)
    widest = resolution.widest(tolerances.tempering, charges, nearest)
    radii = np.array([atom.radius for atom in system.atoms])
    gaussian_reach = np.sqrt(-np.log(tolerances.negligible) / widest)
    reach = np.maximum(radii + resolution.tail(tolerances.tails, ionisation_energy), gaussian_reach)

    def axis(k: int, centres: Array) -> Array:
        def density(x: Array) -> Array:
            even = widening(x, centres, spacing, growth)
            if not crowding:
                return even
            return np.asarray((even**4 + np.array(tensor.crowding_of(crowding, k, x)) ** 4) ** 0.25)

        return graded_breaks(centres, min(centres - reach), max(centres + reach), density)

    ratios = resolution.ratio(tolerances.tempering, charges)
    dense = resolution.shell_ratio(tolerances, charges, system.has_ecp)
    gaussian_sets = []
    for n, atom in enumerate(system.atoms):
        # Without screening, the subshells of a shell are degenerate, so any neighbour's field mixes in the
        # next angular momentum too.
        occupied = atom.degree + (not system.interacting)
        ends = resolution.sharpest(
            tolerances.cusps, charges[n], system.has_ecp[n], occupied, resolution.degree(spacing, occupied)
        )
        among_shells = even_tempered_exponents(widest[n], dense[n], SHELL_EXPONENT / inner[n] ** 2)
        exponents = np.append(
            among_shells[:-1], even_tempered_exponents(among_shells[-1], ratios[n], ends.max())
        )
        gaussian_sets.append(even_tempered_set(system.positions[n], exponents, ends))
    return Space.of(
        [axis(k, x) for k, x in enumerate(system.anchored.positions.T)], gaussian_sets, tolerances.negligible
    )


def even_tempered_exponents(widest: float, ratio: float, end: float) -> Array:
    """The geometric series of exponents from `widest` up to `end`."""
    return np.asarray(widest * ratio ** np.arange(max(1, 1 + int(np.log(end / widest) / np.log(ratio)))))


def even_tempered_set(centre: Array, exponents: Array, ends: Array) -> EvenTemperedSet:
    """The set in which degree l ends at the exponent `ends[l]`. The widest shell has every degree."""
    reaching = np.maximum(np.maximum.accumulate(ends[::-1])[::-1], exponents[0])
    exponents = exponents[exponents <= reaching[0]]
    return EvenTemperedSet(centre, exponents, np.count_nonzero(exponents[:, None] <= reaching, axis=1) - 1)


def boxes(
    system: System, tolerances: Tolerances, space: Space, crowding: float, closer: float = 1.0
) -> tensor.Boxes:
    """The quadrature: space is bisected until each box holds one nucleus.

    Each axis gets `crowding` times the nodes that the tolerances ask for, and they crowd `closer` times as
    close to the nuclei.
    """
    lower, upper = np.empty((2, len(system.positions), 3))
    deciding = system.anchored.positions

    def cut(members: np.ndarray, low: Array, high: Array) -> None:
        if len(members) == 1:
            lower[members], upper[members] = low, high
            return
        ordered, below = np.sort(deciding[members], axis=0), np.arange(1, len(members))[:, None]
        # The best cut is through a wide gap near the middle.
        merit = np.diff(ordered, axis=0) * (below * (len(members) - below)) ** 0.25
        gap, axis = np.unravel_index(merit.round(6).argmax(), merit.shape)
        side, on_axis = deciding[members, axis] <= ordered[gap, axis], np.arange(3) == axis
        along = system.positions[members, axis]
        plane = (along[side].max() + along[~side].min()) / 2
        cut(members[side], low, np.where(on_axis, plane, high))
        cut(members[~side], np.where(on_axis, plane, low), high)

    cut(np.arange(len(lower)), *space.walls)
    inner_radii = resolution.inner_radius(tolerances, system.charges, system.has_ecp, system.nearest)
    per_fold = crowding * resolution.nodes_per_fold(tolerances, system.charges, system.has_ecp)
    spacing = resolution.node_spacing(tolerances) / crowding
    growth = resolution.node_growth(tolerances) / crowding
    like = boxes(system.anchor, tolerances, space, crowding) if system.anchor else None
    return tensor.Boxes(
        system.positions,
        inner_radii / closer,
        per_fold,
        spacing,
        growth,
        planes(system, tolerances),
        lower,
        upper,
        like,
    )
