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
from .options import with_smiles_apart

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
ALIASES = {"optimize": ["opt", "optimise"], "frequencies": ["freq"]}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="hfcore", description="Hartree-Fock and DFT at the basis-set limit.")
    parser.add_argument("--version", action="version", version=f"hfcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        summary = module.__doc__
        own = commands.add_parser(
            name, aliases=ALIASES.get(name, ()), help=summary, description=summary, allow_abbrev=False
        )
        own.set_defaults(execute=module.execute)
        module.add_arguments(own)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name in a report may not suit the terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            options = parser.parse_args(with_smiles_apart(sys.argv[1:] if arguments is None else arguments))
            status: int = options.execute(options)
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
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if isinstance(error, BrokenPipeError):
            return 1
        say("error", f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
        return BAD_INPUT
