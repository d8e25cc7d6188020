"""The command line. Each command is a module with `add_arguments` and `execute`."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .._results.errors import ConvergenceError
from .._support.errors import InputError
from .._support.version import __version__
from . import batch, cube, export, frequencies, irc, optimize, plot, qcschema, run, scan
from .console import BAD_INPUT, INTERRUPTED, NOT_CONVERGED, say

COMMANDS = {
    "run": run,
    "optimize": optimize,
    "scan": scan,
    "irc": irc,
    "frequencies": frequencies,
    "batch": batch,
    "cube": cube,
    "plot": plot,
    "export": export,
    "qcschema": qcschema,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="hfcore", description="Hartree-Fock and DFT at the basis-set limit.")
    parser.add_argument("--version", action="version", version=f"hfcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        summary = module.__doc__
        module.add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name in a report may not suit the terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            options = parser.parse_args(arguments)
            status: int = COMMANDS[options.command].execute(options)
            sys.stdout.flush()
            return status
    except InputError as error:
        say("error", error)
        return BAD_INPUT
    except MemoryError:
        say("error", "out of memory; a looser precision needs less")
        return BAD_INPUT
    except ConvergenceError as error:
        say("not converged", error)
        return NOT_CONVERGED
    except KeyboardInterrupt:
        say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 1
