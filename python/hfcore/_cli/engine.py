"""The options that choose the engine and lay out the uniform one's grid."""

import argparse

from .._engines.uniform.settings import NO_SPACING, Uniform
from .._model.ecp import GTH
from .._support.errors import InputError

_GRID_OPTIONS = ("spacing", "box", "degree", "periodic", "products")


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("engine", "All but the first are for the uniform engine.").add_argument
    add("--engine", type=str.lower, choices=("tensor", "uniform"), default="tensor", help="default: tensor")
    add(
        "--spacing",
        type=float,
        metavar="H",
        help="of the grid, in bohr (with --ecp gth, by default what the precision needs)",
    )
    add("--box", type=_edges, metavar="EDGE", help="in bohr, or three as X,Y,Z; centred on the molecule")
    add("--degree", type=int, metavar="D", help=f"of the B-splines, 0 to 3 (default: {Uniform.degree})")
    add("--periodic", action="store_true", default=None, help="the box, or else the file's cell, repeats")
    add(
        "--products",
        type=lambda text: int(text) if text.isdecimal() else text.lower(),
        metavar="P",
        help="of orbitals: exact (default), nodal, or K for a grid K times finer",
    )


def chosen_engine(options: argparse.Namespace) -> Uniform | None:
    """The `engine` argument of `solve`."""
    given = {name: value for name in _GRID_OPTIONS if (value := getattr(options, name)) is not None}
    if options.engine == "tensor":
        if given:
            raise InputError(f"--{next(iter(given))} needs --engine uniform")
        return None
    if options.spacing is None and options.ecp not in GTH:
        raise InputError(NO_SPACING)
    return Uniform(given.pop("spacing", None), **given)


def _edges(text: str) -> float | tuple[float, ...]:
    try:
        return tuple(map(float, text.split(","))) if "," in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected one edge, or three as X,Y,Z, not {text!r}") from None
