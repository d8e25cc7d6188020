"""The files that a command writes beside its input."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from .._support.errors import InputError
from .._support.extras import installed, require
from .._support.paths import as_path


def named(options: argparse.Namespace, given: str | None, suffix: str) -> Path:
    """The file that was given, or else the input's name with that suffix."""
    return as_path(options.file).with_suffix(suffix) if given is None else as_path(given)


def picture(options: argparse.Namespace, given: str | None, suffix: str, flag: str) -> Path | None:
    """One that was not asked for is drawn only if matplotlib is installed."""
    if given is None and not installed("plot"):
        return None
    require("plot", flag)
    from .._pictures import plots

    return plots.check_destination(named(options, given, suffix))


def require_different(paths: Sequence[Path | str | None], message: str) -> None:
    real = [os.path.realpath(as_path(path)) for path in paths if path]
    if len(set(real)) < len(real):
        raise InputError(message)
