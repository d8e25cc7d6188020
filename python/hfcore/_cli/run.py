"""Compute the energy of one molecule."""

import argparse
import json
import sys

from .._formats import checkpoint
from .._results.errors import ConvergenceError, SearchInterrupted
from .._results.report import heading, progress_line, report
from .._results.result import Iteration, Result
from .._workflows.solve import solve
from .console import Progress, say
from .engine import add_engine_options, chosen_engine
from .options import (
    add_geometry_file,
    add_property_options,
    add_solver_options,
    given_settings,
    read_molecule,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_geometry_file(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the report")
    parser.add_argument("--save", metavar="F", help="write a checkpoint after every iteration")
    parser.add_argument("--restart", metavar="F", help="start from the orbitals in a checkpoint")
    add_solver_options(parser)
    add_property_options(parser)
    add_engine_options(parser)


def execute(options: argparse.Namespace) -> int:
    engine = chosen_engine(options)
    molecule = read_molecule(options)
    guess = None if options.restart is None else checkpoint.read(options.restart)
    table = Progress(heading(molecule, options.method, options.precision, engine is not None))

    def show(step: Iteration) -> None:
        table.show(progress_line(step))

    settings = given_settings(options)
    try:
        with table:
            result = solve(molecule, engine=engine, guess=guess, save=options.save, progress=show, **settings)
    except ConvergenceError as error:
        if options.json:
            print(json.dumps({**error.result.to_dict(), "error": str(error)}))
        raise
    except SearchInterrupted as interruption:
        for notice in interruption.result.notices:
            say("warning", notice)
        _show(interruption.result, options.json)
        raise
    _show(result, options.json)
    return 0


def _show(result: Result, as_json: bool) -> None:
    print(file=sys.stderr)
    print(json.dumps(result.to_dict()) if as_json else report(result))
