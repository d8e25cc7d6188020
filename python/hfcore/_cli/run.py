"""Compute the energy of one molecule."""

import argparse
import json
import math

from .._formats import checkpoint
from .._model.methods import Method
from .._results.errors import ConvergenceError, SearchInterrupted
from .._results.report import heading, progress_line, report
from .._results.result import Iteration, Result
from .._results.shifts import check_reference, shifts
from .._workflows.solve import solve
from .console import NOT_CONVERGED, Progress, inform, say
from .engine import add_engine_options, chosen_engine
from .options import (
    add_geometry_file,
    add_property_options,
    add_solver_options,
    given_settings,
    read_molecule,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)
    parser.add_argument(
        "--shifts-against", metavar="F", help="the checkpoint of a reference with --nmr; it asks for --nmr"
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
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

    settings, reference = given_settings(options), None
    if options.shifts_against is not None:
        settings["nmr"] = True
        stored = checkpoint.load(options.shifts_against)
        reference = check_reference(stored, Method.named(options.method).name)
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
    _show(result, options.json, reference)
    return NOT_CONVERGED if result._lacks_a_response else 0


def _show(result: Result, as_json: bool, reference: Result | None = None) -> None:
    inform("")
    found = shifts(result, reference).tolist() if reference and result.shieldings else []
    known = [None if math.isnan(shift) else shift for shift in found]
    if as_json:
        print(json.dumps(result.to_dict() | ({"shifts": known} if known else {})))
    else:
        print(report(result, known))
