"""Pictures of a result's spectra. This module needs matplotlib, so it is imported only to draw one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._model.elements import ELECTRONVOLTS, NANOMETRES
from .._results.result import Result
from .._support.errors import InputError
from .._support.types import Array
from .plots import WIDTH

BAND = 0.15  # eV: the standard deviation of an absorption band


def absorption_figure(result: Result) -> Figure:
    """A line for each excitation, as high as its oscillator strength, under a Gaussian band."""
    if not result.excitations:
        raise InputError("the checkpoint has no excitations: run with --excitations N")
    lines, strengths = np.transpose(
        [(ELECTRONVOLTS * own.energy, own.oscillator_strength) for own in result.excitations]
    )
    energies = np.linspace(max(lines[0] - 6 * BAND, lines[0] / 2), lines[-1] + 6 * BAND, 500)
    figure, axes = _axes(result, f"{result.excitations[0].spin} excitations")
    axes.plot(energies, np.exp(-(((energies[:, None] - lines) / BAND) ** 2) / 2) @ strengths, linewidth=1)
    axes.vlines(lines, 0, strengths, "k", linewidth=1)
    axes.plot(lines, 0 * lines, "k|", clip_on=False)  # these show the dark states too
    axes.set(
        xlabel="eV",
        ylabel="oscillator strength",
        xlim=energies[[0, -1]],
        ylim=(0, max(axes.get_ylim()[1], 0.01)),
    )
    axes.secondary_xaxis("top", (_reciprocal, _reciprocal)).set_xlabel("nm")
    return figure


def dispersion_figure(result: Result) -> Figure:
    """The principal values of the polarisability against the frequency."""
    if not result.dynamic_polarisabilities:
        raise InputError("the checkpoint has no dynamic polarisability: run with --polarisability-at")
    found = sorted(result.dynamic_polarisabilities, key=lambda own: own.frequency)
    figure, axes = _axes(result, "principal polarisabilities")
    principal = [np.linalg.eigvalsh(own.tensor) for own in found]
    axes.plot([own.frequency for own in found], principal, "o-", linewidth=1)
    axes.set(xlabel="frequency (hartree)", ylabel="atomic units")
    return figure


def shielding_figure(result: Result) -> Figure:
    """A row for each element. As in a spectrum, the shielding grows to the right."""
    if not result.shieldings:
        raise InputError("the checkpoint has no shieldings: run with --nmr")
    symbols = np.array(result.molecule.symbols)
    values = np.array([own.isotropic for own in result.shieldings])
    elements = list(dict.fromkeys(result.molecule.symbols))
    figure = Figure((WIDTH, 0.5 + 1.1 * len(elements)), layout="constrained")
    figure.suptitle(f"{result.molecule.formula}, {result.method}: isotropic shieldings in ppm", fontsize=10)
    for element, (axes,) in zip(elements, figure.subplots(len(elements), squeeze=False), strict=True):
        lines, counts = np.unique(values[symbols == element].round(1), return_counts=True)
        axes.vlines(lines, 0, counts)
        margin = max(1, np.ptp(lines) / 10)
        axes.set(xlim=(lines[0] - margin, lines[-1] + margin), ylim=(0, counts.max() + 0.5), ylabel=element)
        axes.set_yticks(np.unique(counts))
    return figure


def _axes(result: Result, subject: str) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, 0.6 * WIDTH), layout="constrained")
    axes = figure.subplots()
    axes.set_title(f"{result.molecule.formula}, {result.method}: {subject}", fontsize=10)
    return figure, axes


def _reciprocal(values: ArrayLike) -> Array:
    """From eV to nm, and back."""
    return np.asarray(ELECTRONVOLTS * NANOMETRES / np.maximum(values, 1e-6))
