"""Compute harmonic frequencies, infrared intensities and ideal-gas thermochemistry."""

import argparse
import json

from .._formats import checkpoint
from .._model.settings import Settings
from .._results.errors import ConvergenceError
from .._results.report import heading, progress_line, report
from .._results.vibration_report import vibration_report
from .._support.extras import require
from .._workflows.frequencies import DEFAULT_PRECISION, frequencies
from . import run
from .console import Progress, inform
from .engine import chosen_engine
from .files import named, require_different
from .options import given_settings, read_molecule
from .vibrations import VibrationFiles, add_vibration_options, client_for, gas_keywords
from .workers import check_workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run.add_run_options(parser)
    parser.set_defaults(precision=DEFAULT_PRECISION)
    parser.add_argument(
        "--journal",
        metavar="F",
        help="of the displaced runs, to go on after a kill (default: FILE.displaced.jsonl)",
    )
    add_vibration_options(parser)


def execute(options: argparse.Namespace) -> int:
    require("ase", "hfcore frequencies")
    engine, molecule, settings = chosen_engine(options), read_molecule(options), given_settings(options)
    check_workers(options)
    Settings.checked(**settings)
    guess = None if options.restart is None else checkpoint.read(options.restart)
    files, journal = VibrationFiles.of(options), named(options, options.journal, ".displaced.jsonl")
    require_different(
        [options.file, files.modes, files.spectrum, journal, options.save],
        "the input, --modes, --spectrum, --journal and --save must be different files",
    )
    files.check()
    table = Progress(heading(molecule, options.method, options.precision, engine is not None))
    try:
        with table, client_for(options, molecule) as client:
            vibrations = frequencies(
                molecule,
                client=client,
                journal=journal,
                displaced=lambda done, total: table.show(f"displacement {done} of {total}"),
                engine=engine,
                guess=guess,
                save=options.save,
                progress=lambda step: table.show(progress_line(step)),
                **gas_keywords(options),
                **settings,
            )
    except ConvergenceError as error:
        if options.json:
            print(json.dumps({"converged": False, "energy": None, "frequencies": None, "error": str(error)}))
        raise
    inform("")
    text = f"{report(vibrations.result)}\n\n{vibration_report(vibrations)}"
    print(json.dumps(vibrations.to_dict()) if options.json else text)
    files.write(vibrations)
    return 0
