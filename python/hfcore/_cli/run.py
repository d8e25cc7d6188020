"""Compute the energy of one molecule."""

import argparse
import json
import sys

from .._errors import ConvergenceError
from .._report import heading, progress_line, report
from .._result import Iteration
from .._solve import solve
from .options import add_molecule_options, add_solver_options, read_molecule, solver_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the geometry, as an XYZ file")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the report")
    add_molecule_options(parser)
    add_solver_options(parser)


def execute(options: argparse.Namespace) -> int:
    molecule = read_molecule(options)

    def show(step: Iteration) -> None:
        if step.number == 1:  # not sooner, so that bad input gets its one line and nothing else
            print(heading(molecule, options.method, options.precision), file=sys.stderr)
        print(progress_line(step), file=sys.stderr, flush=True)

    try:
        result = solve(molecule, progress=show, **solver_settings(options))
    except ConvergenceError as error:
        if options.json:
            print(json.dumps({**error.result.to_dict(), "error": str(error)}))
        raise
    print(file=sys.stderr)
    print(json.dumps(result.to_dict()) if options.json else report(result))
    return 0
