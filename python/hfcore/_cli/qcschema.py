"""Read a QCSchema AtomicInput, and print its AtomicResult or a FailedOperation."""

import argparse
import json

from .._formats.qcschema import decoded
from .._formats.text import read_lines
from .._results.errors import ConvergenceError
from .._support.errors import InputError
from .._support.paths import as_path
from .._workflows.qcschema import run_qcschema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the AtomicInput, as JSON")


def execute(options: argparse.Namespace) -> int:
    path = as_path(options.file)
    try:
        given = decoded(read_lines(path) or [])
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        print(json.dumps(run_qcschema(given)))
    except (InputError, ConvergenceError) as error:
        kind = "input_error" if isinstance(error, InputError) else "convergence_error"
        failure = {"error_type": kind, "error_message": str(error)}
        print(json.dumps({"success": False, "input_data": given, "error": failure}))
        raise
    return 0
