"""Pictures of a result. This module needs matplotlib, so it is imported only to draw one."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._model.elements import KCAL_PER_MOLE
from .._model.molecule import Molecule
from .._results.geometries import Geometry
from .._results.result import Result
from .._results.vibrations import Vibrations
from .._scf.function import Function
from .._support.errors import InputError
from .._support.paths import check_output, replacing
from .._support.types import Array
from .slices import Slice

POINTS = 300  # along each side of a slice, besides those through the nuclei
DPI = 130
WIDTH = 6.4  # inches
IN_PLANE = 0.3  # bohr: nuclei further from the plane are drawn faintly
NOTHING = 1e-7  # a slice whose values are all smaller shows only rounding errors
DENSITY_DECADES, ORBITAL_DECADES = 5, 2  # that the colours span, down from the largest value
OUTLINE = 1e-3  # the density at a molecule's surface (Bader et al., J. Am. Chem. Soc. 109, 7968)
HALF_WIDTH = 10.0  # of a spectrum's lines, in cm⁻¹

_MARK = "hfcore plot"
_MARK_FIELD = {".png": "Software", ".svg": "Creator", ".pdf": "Creator"}
_MARK_REACH = 2**16  # bytes from either end of a file, within which its metadata lie
_STEPS = (1, 2, 5)  # the contours of each decade


def check_destination(path: Path) -> Path:
    if path.suffix.lower() not in _MARK_FIELD:
        raise InputError(f"cannot write {path}: a picture's name must end in {', '.join(_MARK_FIELD)}")
    return check_output(path, "a picture", _is_ours)


def save(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower()
    with replacing(path) as stream:
        figure.savefig(stream, format=suffix[1:], dpi=DPI, metadata={_MARK_FIELD[suffix]: _MARK})


def slice_figure(
    function: Function, molecule: Molecule, view: Slice, title: str, is_density: bool, mesh: bool
) -> Figure:
    u, v = (np.union1d(view.lines(POINTS)[k], molecule.coordinates @ view.axes[k]) for k in range(2))
    points = view.points(u, v)
    values = function(points)
    if np.abs(values).max() < NOTHING:
        raise InputError("the function vanishes in this plane: choose another --plane, or an --offset")

    figure, axes = _plane(molecule, view, title)
    _draw_contours(figure, axes, u, v, values, is_density)
    if mesh:
        # A mesh plane is a level set of one of the function's own coordinates.
        own = (points[[0, -1]][:, [0, -1]] - function.origin) @ function.axes.T
        for coordinate, nodes in zip(np.moveaxis(own, -1, 0), function.nodes, strict=True):
            inside = nodes[(coordinate.min() < nodes) & (nodes < coordinate.max())]
            if len(inside) > 1:
                axes.contour(
                    *view.corners.T,
                    coordinate,
                    inside,
                    colors="k",
                    linewidths=0.25,
                    alpha=0.35,
                    linestyles="solid",
                )
    return figure


def potential_figure(result: Result, view: Slice, title: str) -> Figure:
    """Red is negative, as is the custom. The colours span what the potential reaches outside the molecule."""
    u, v = view.lines(POINTS)
    values, density = (function(view.points(u, v)) for function in (result.potential, result.density))
    outside = density < OUTLINE
    largest = np.abs(values[outside] if outside.any() else values).max()
    levels = MaxNLocator(20, symmetric=True).tick_values(0, max(largest, NOTHING))
    figure, axes = _plane(result.molecule, view, title)
    figure.colorbar(axes.contourf(u, v, values, levels, cmap="RdBu", extend="both"), label="hartree / e")
    if outside.any() and not outside.all():
        axes.contour(u, v, density, [OUTLINE], colors="k", linewidths=1)
    return figure


def convergence_figure(result: Result) -> Figure:
    history = result.history
    numbers = [step.number for step in history]
    figure = Figure((WIDTH, 0.8 * WIDTH), layout="constrained")
    errors, ranks = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    errors.semilogy(numbers, [step.error_estimate for step in history], "o-", label="error estimate")
    distances = [abs(step.energy - history[-1].energy) or np.nan for step in history]
    errors.semilogy(numbers, distances, "s--", label="distance from the last energy")
    errors.axhline(result.precision, color="k", linewidth=0.8, linestyle=":", label="precision")
    outcome = f"{result.energy:.8f} hartree" if result.converged else "not converged"
    errors.set(ylabel="hartree", title=f"{result.molecule.formula}, {result.method}: {outcome}")
    errors.legend(frameon=False)
    ranks.plot(numbers, [max(step.ranks) if step.ranks else np.nan for step in history], "o-", color="0.3")
    ranks.set(xlabel="iteration", ylabel="largest rank")
    ranks.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ranks.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return figure


def profile_figure(points: Sequence[Geometry], label: str, title: str) -> Figure:
    """The energies of a scan or a path above the lowest, with their error estimates."""
    values, energies, errors = np.transpose([(own.value, own.energy, own.error_estimate) for own in points])
    figure = Figure((WIDTH, 0.6 * WIDTH), layout="constrained")
    axes = figure.subplots()
    above = KCAL_PER_MOLE * (energies - energies.min())
    axes.errorbar(values, above, KCAL_PER_MOLE * errors, fmt="o-", markersize=4, linewidth=1)
    axes.set(xlabel=label, ylabel="kcal/mol", title=title)
    return figure


def spectrum_figure(vibrations: Vibrations) -> Figure:
    """A Lorentzian for each real frequency, as high as its intensity."""
    assert vibrations.intensities is not None
    real, result = vibrations.frequencies > 0, vibrations.result
    centres, heights = vibrations.frequencies[real], vibrations.intensities[real]
    wavenumbers = np.union1d(np.arange(0, centres.max(initial=3700) + 300, HALF_WIDTH / 5), centres)
    figure = Figure((WIDTH, 0.55 * WIDTH), layout="constrained")
    axes = figure.subplots()
    lorentzians = 1 / (1 + ((wavenumbers[:, None] - centres) / HALF_WIDTH) ** 2)
    axes.plot(wavenumbers, lorentzians @ heights, linewidth=1)
    axes.plot(centres, 0 * centres, "k|", clip_on=False)  # these show the silent modes too
    axes.set(xlim=wavenumbers[[-1, 0]], ylim=(0, max(axes.get_ylim()[1], 1)))
    axes.set(xlabel="harmonic wavenumber (cm$^{-1}$)", ylabel="intensity (km/mol)")
    axes.set_title(f"{result.molecule.formula}, {result.method}: infrared spectrum", fontsize=10)
    return figure


def _plane(molecule: Molecule, view: Slice, title: str) -> tuple[Figure, Axes]:
    """A slice's axes, with the nuclei."""
    width, height = view.corners[1] - view.corners[0]
    figure = Figure((WIDTH, WIDTH * np.clip(0.76 * height / width + 0.12, 0.45, 1.3)), layout="compressed")
    axes = figure.subplots()
    _draw_nuclei(axes, molecule, molecule.coordinates @ view.axes.T - [0, 0, view.height])
    axes.set(aspect="equal", xlabel=_axis_label(view.axes[0]), ylabel=_axis_label(view.axes[1]))
    axes.set_title(
        f"{title}\nin the plane {_direction(view.axes[2])} = {round(view.height, 2) + 0:g} bohr", fontsize=10
    )
    return figure, axes


def _draw_contours(figure: Figure, axes: Axes, u: Array, v: Array, values: Array, is_density: bool) -> None:
    """The levels are logarithmic, because a core is thousands of times denser than a bond."""
    largest = np.abs(values).max()
    decades = DENSITY_DECADES if is_density else ORBITAL_DECADES
    ladder = np.outer(10.0 ** (np.floor(np.log10(largest)) + np.arange(-decades, 2)), _STEPS).ravel()
    top = np.searchsorted(ladder, largest)
    levels = ladder[top - decades * len(_STEPS) : top + 1]
    signed = not is_density or values.min() < 0
    if signed:
        levels = np.concatenate([-levels[::-1], levels])
    colours = colormaps["RdBu_r" if signed else "YlGnBu"]
    filled = axes.contourf(u, v, values, levels, cmap=colours, norm=BoundaryNorm(levels, colours.N))
    axes.contour(filled, colors="k", linewidths=0.3, alpha=0.5)
    ticks = [level for level in levels if not is_density or f"{abs(level):e}".startswith("1")]
    figure.colorbar(filled, ticks=ticks, format="%g", label="bohr$^{-3}$" if is_density else "bohr$^{-3/2}$")


def _draw_nuclei(axes: Axes, molecule: Molecule, places: Array) -> None:
    for symbol, (u, v, height) in zip(molecule.symbols, places, strict=True):
        colour = "k" if abs(height) < IN_PLANE else "0.55"
        axes.plot(u, v, "o", markersize=5, markerfacecolor=colour, markeredgecolor="w", zorder=3)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "w", "edgecolor": "none", "alpha": 0.8}
        axes.annotate(symbol, (u, v), (6, 5), textcoords="offset points", color=colour, bbox=box)


def _direction(axis: Array) -> str:
    """A direction as text, such as "y" or "0.60x − 0.80z"."""
    terms = [(share, name) for share, name in zip(axis.round(2), "xyz", strict=True) if share]
    if len(terms) == 1:
        return terms[0][1]
    return " + ".join(f"{share:.2f}{name}" for share, name in terms).replace("+ -", "− ")


def _axis_label(axis: Array) -> str:
    return f"{_direction(axis)} (bohr)"


def _is_ours(stream: BinaryIO) -> bool:
    start = stream.read(_MARK_REACH)
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _MARK_REACH))
    return start.startswith((b"\x89PNG", b"%PDF", b"<?xml")) and _MARK.encode() in start + stream.read()
