"""The command line. Each command is a module with `add_arguments` and `execute`."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from .._errors import ConvergenceError, InputError
from . import run

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130
COMMANDS = {"run": run}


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
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            options = parser.parse_args(arguments)
            status: int = COMMANDS[options.command].execute(options)
            sys.stdout.flush()
            return status
    except InputError as error:
        _say("error", error)
        return BAD_INPUT
    except MemoryError:
        _say("error", "out of memory; a looser precision needs less")
        return BAD_INPUT
    except ConvergenceError as error:
        _say("not converged", error)
        return NOT_CONVERGED
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 1


def _say(kind: str, message: object) -> None:
    """One line, whatever characters a file or its name holds."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"hfcore: {kind}: {text}", file=sys.stderr)
