"""Write densities, orbitals or the potential from a checkpoint as Gaussian cube files."""

import argparse

from .._formats import checkpoint, cube
from .._scf.function import Function
from .console import printable, say
from .subjects import NAMES, add_subject_arguments, output_paths, subject

SUFFIX = ".cube"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_subject_arguments(parser, NAMES, SUFFIX)
    add = parser.add_argument
    add(
        "--spacing",
        type=float,
        default=cube.DEFAULT_SPACING,
        metavar="H",
        help="in bohr (default: %(default)g)",
    )
    add(
        "--margin",
        type=float,
        default=cube.DEFAULT_MARGIN,
        metavar="D",
        help="around the nuclei, in bohr (default: %(default)g)",
    )
    add(
        "--average",
        action="store_true",
        help="write each cell's mean, so that a density sums to the electrons",
    )


def execute(options: argparse.Namespace) -> int:
    result = checkpoint.load(options.checkpoint)
    subjects = [subject(result, name) for name in options.subjects]
    paths = [cube.check_destination(path) for path in output_paths(options, SUFFIX)]
    settings = {name: getattr(options, name) for name in ("spacing", "margin", "average")}
    settings["core_electrons"] = result.core_electrons
    for chosen, path in zip(subjects, paths, strict=True):
        total = cube.write_cube(path, result.molecule, chosen.function, title=chosen.title, **settings)
        print(printable(path))
        if chosen.is_density and isinstance(chosen.function, Function):
            exact = chosen.function.integrate()
            advice = "" if options.average or result.periodic else "; --average makes them agree"
            say("note", f"{path} sums to {total:.4f} electrons, and the function to {exact:.4f}{advice}")
    return 0
