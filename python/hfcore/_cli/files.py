"""The files that a command writes beside its input."""

import argparse
import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from .._support.errors import InputError
from .._support.extras import installed, require
from .._support.paths import as_path

LONGEST_STEM = 24  # characters of a SMILES string


def named(options: argparse.Namespace, given: str | None, suffix: str) -> Path:
    """The file that was given, or else the input's name with that suffix."""
    if given is not None:
        return as_path(given)
    if not options.smiles:
        return as_path(options.file).with_suffix(suffix)
    # Its other signs do not suit a file's name, and some file systems ignore the case of aromatic atoms.
    letters = re.sub(r"[^A-Za-z0-9]", "", options.file)[:LONGEST_STEM]
    if letters == options.file.upper():
        return Path(letters + suffix)
    return Path(f"{letters}-{hashlib.sha256(options.file.encode()).hexdigest()[:6]}{suffix}")


def picture(options: argparse.Namespace, given: str | None, suffix: str, flag: str) -> Path | None:
    """The path of a picture, or None if it was not asked for and matplotlib is missing."""
    if given is None and not installed("plot"):
        return None
    require("plot", flag)
    from .._pictures import plots

    return plots.check_destination(named(options, given, suffix))


def require_different(paths: Sequence[Path | str | None], message: str) -> None:
    real = [os.path.realpath(as_path(path)) for path in paths if path]
    if len(set(real)) < len(real):
        raise InputError(message)
