"""Draw a density, an orbital, the potential, a spectrum or the convergence, from a checkpoint."""

import argparse

from .._formats import checkpoint
from .._pictures.slices import DEFAULT_MARGIN, choose_slice
from .._scf.function import Function
from .._support.extras import require
from .console import printable
from .subjects import NAMES, add_subject_arguments, output_paths, subject

SUFFIX = ".png"
GRAPHS = ("convergence", "absorption", "dispersion", "nmr")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_subject_arguments(parser, ", ".join([*GRAPHS, NAMES]), SUFFIX)
    add = parser.add_argument
    add(
        "--plane",
        metavar="xy|xz|yz|mesh|I,J,K",
        help="along two axes of the input or the mesh, or through three atoms (default: what shows most)",
    )
    add("--offset", type=float, default=0.0, metavar="D", help="move the plane along its normal, in bohr")
    add(
        "--margin",
        type=float,
        default=DEFAULT_MARGIN,
        metavar="D",
        help="around the nuclei, in bohr (default: %(default)g)",
    )
    add("--mesh", action="store_true", help="draw the mesh too")


def execute(options: argparse.Namespace) -> int:
    require("plot", "hfcore plot")
    result = checkpoint.load(options.checkpoint)
    subjects = [None if name in GRAPHS else subject(result, name) for name in options.subjects]
    from .._pictures import plots, spectra  # matplotlib takes a second to import, so only now

    paths = [plots.check_destination(path) for path in output_paths(options, SUFFIX)]
    plane = "mesh" if options.mesh and options.plane is None else options.plane
    graphs = (
        plots.convergence_figure,
        spectra.absorption_figure,
        spectra.dispersion_figure,
        spectra.shielding_figure,
    )
    for name, chosen, path in zip(options.subjects, subjects, paths, strict=True):
        if chosen is None:
            figure = graphs[GRAPHS.index(name)](result)
        elif not isinstance(chosen.function, Function):
            view = choose_slice(result.density, result.molecule, True, plane, options.offset, options.margin)
            figure = plots.potential_figure(result, view, chosen.title)
        else:
            function, molecule, is_density = chosen.function, result.molecule, chosen.is_density
            view = choose_slice(function, molecule, is_density, plane, options.offset, options.margin)
            figure = plots.slice_figure(function, molecule, view, chosen.title, is_density, options.mesh)
        plots.save(figure, path)
        print(printable(path))
    return 0
