"""Gaussian cube files."""

from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._model.molecule import Molecule
from .._scf.function import PointFunction
from .._support import arguments as check
from .._support.errors import InputError
from .._support.paths import PathLike, check_output, replacing
from .._support.types import Array
from .averages import cell_averages, samples

DEFAULT_SPACING = 0.2  # bohr
DEFAULT_MARGIN = 6.0  # bohr: water has 1e-4 of an electron beyond it
SPACING_RANGE = (1e-3, 2.0)  # bohr: from what the header's decimals can state, to about a bond's length
MAX_MARGIN = 100.0  # bohr
MAX_POINTS = 30_000_000  # a file of 400 MB

_MARK = "hfcore cube: "
_DECIMALS = 6  # of the header's lengths
_PER_LINE = 6
_SMALLEST = 1e-99  # the format's exponents have two digits


def write_cube(
    path: PathLike,
    molecule: Molecule,
    function: PointFunction,
    *,
    spacing: float = DEFAULT_SPACING,
    margin: float = DEFAULT_MARGIN,
    average: bool = False,
    title: str = "",
    core_electrons: ArrayLike = 0,
) -> float:
    """Write an orbital, a density or the potential as a Gaussian cube file, in a.u. and the input's frame.

    The grid has steps of `spacing` bohr, and reaches at least `margin` bohr beyond the nuclei. With
    `average`, each value is the mean over the cell around its point, so that a density sums to the electron
    count. A result's `core_electrons` are taken off the nuclear charges in the header. The only file that it
    replaces is a cube file that hfcore wrote.

    Returns the sum of the values times the volume of a cell.
    """
    if not isinstance(molecule, Molecule) or not isinstance(function, PointFunction):
        raise InputError("write_cube takes a path, a Molecule, and an orbital or a density, in that order")
    grid, step = _grid(molecule, spacing, margin)
    x, y, z = grid
    in_cores = check.reals("core_electrons", core_electrons)
    if in_cores.shape not in ((), molecule.numbers.shape):
        raise InputError("core_electrons needs a number for each atom")
    atoms = zip(molecule.numbers, molecule.numbers - in_cores, molecule.coordinates, strict=True)
    header = [
        _MARK + " ".join(str(title).encode("ascii", "replace").decode().split()),
        f"{'Cell averages' if average else 'Point samples'}, in atomic units; z runs fastest",
        _header_row(len(molecule.numbers), [x[0], y[0], z[0]]),
        *(_header_row(len(axis), row) for axis, row in zip(grid, step * np.eye(3), strict=True)),
        *(_header_row(n, [charge, *r]) for n, charge, r in atoms),
    ]
    lines = ["%13.5E" * min(_PER_LINE, len(z) - first) + "\n" for first in range(0, len(z), _PER_LINE)]
    row_format, destination = "".join(lines), check_destination(path)
    values = cell_averages(function, molecule, grid, step) if average else samples(function, grid)
    values[np.abs(values) < _SMALLEST] = 0
    with replacing(destination) as stream:
        stream.write("".join(line + "\n" for line in header).encode())
        stream.writelines((row_format % tuple(row)).encode() for row in values.reshape(-1, len(z)))
    return float(values.sum()) * step**3


def check_destination(path: PathLike) -> Path:
    return check_output(path, "a cube file", lambda stream: stream.read(len(_MARK)) == _MARK.encode())


def _grid(molecule: Molecule, spacing: object, margin: object) -> tuple[list[Array], float]:
    """Centred on the nuclei, and rounded as the header is, so that the values lie where it says."""
    finest, coarsest = SPACING_RANGE
    if not isinstance(spacing, Real) or not finest <= float(spacing) <= coarsest:
        raise InputError(f"the spacing must be from {finest:g} to {coarsest:g} bohr, not {spacing!r}")
    if not isinstance(margin, Real) or not 0 <= float(margin) <= MAX_MARGIN:
        raise InputError(f"the margin must be from 0 to {MAX_MARGIN:g} bohr, not {margin!r}")
    step = round(float(spacing), _DECIMALS)
    low, high = molecule.coordinates.min(axis=0), molecule.coordinates.max(axis=0)
    counts = np.ceil((high - low + 2 * float(margin)) / step) + 1
    if counts.prod() > MAX_POINTS:
        raise InputError(
            f"a cube of {counts.prod():.2g} points is past the limit of {MAX_POINTS:.0e}: "
            "widen the spacing or narrow the margin"
        )
    origin = np.round((low + high - (counts - 1) * step) / 2, _DECIMALS)
    return [start + step * np.arange(count) for start, count in zip(origin, counts, strict=True)], step


def _header_row(count: int, values: Array | list[float]) -> str:
    return f"{count:5d}" + "".join(f" {value:11.{_DECIMALS}f}" for value in values)
