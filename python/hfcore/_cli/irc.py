"""Follow the reaction path from the nearest transition state down to the minima on both sides."""

import argparse

from .._support.extras import require
from .._workflows.irc import DEFAULT_STEP, irc
from .options import add_geometry_file, read_molecule
from .profiles import Profile, add_profile_options
from .searches import add_search_options, reporting_failure, search_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_geometry_file(parser)
    parser.add_argument(
        "--step",
        type=float,
        default=DEFAULT_STEP,
        metavar="S",
        help="between the points, in bohr times the root of a dalton (default: %(default)g)",
    )
    add_profile_options(parser, "irc")
    add_search_options(parser, "irc", fix=False)


def execute(options: argparse.Namespace) -> int:
    require("optimize", "hfcore irc")
    keywords, molecule = search_keywords(options), read_molecule(options)
    profile = Profile(options, "irc", molecule)
    with reporting_failure(options, profile.advice), profile.table:
        found = irc(
            molecule,
            step=options.step,
            reached=lambda point: profile.reached(point.value or 0, point),
            **profile.keywords,
            **keywords,
        )
    remarks = {0: "minimum", len(found.path) - 1: "minimum", found.saddle: "transition state"}
    profile.show(found.to_dict(), found.path, "path, bohr sqrt(dalton)", remarks)
    return 0
