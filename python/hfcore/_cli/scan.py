"""Step a bond, an angle or a dihedral angle through a range, and relax all else at each point."""

import argparse
from itertools import count

from .._support.extras import require
from .._workflows.scan import scan
from .options import add_geometry_file, read_molecule
from .profiles import Profile, add_profile_options
from .searches import add_search_options, reporting_failure, search_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_geometry_file(parser)
    add("coordinate", help='as "bond 1 2", "angle 1 2 3" or "dihedral 1 2 3 4", with atoms from 1')
    add("start", type=float, metavar="FROM", help="in angstrom or degrees")
    add("stop", type=float, metavar="TO")
    add("points", type=int, metavar="POINTS", help="with both ends")
    add_profile_options(parser, "scan")
    add_search_options(parser, "scan")


def execute(options: argparse.Namespace) -> int:
    require("ase", "hfcore scan")
    keywords, molecule = search_keywords(options), read_molecule(options)
    profile, places = Profile(options, "scan", molecule), count()
    with reporting_failure(options, profile.advice), profile.table:
        found = scan(
            molecule,
            options.coordinate,
            options.start,
            options.stop,
            options.points,
            fix=options.fix or (),
            reached=lambda point: profile.reached(next(places), point),
            **profile.keywords,
            **keywords,
        )
    profile.show(found.to_dict(), found.points, f"{found.coordinate}, {found.unit}", {})
    return 0
