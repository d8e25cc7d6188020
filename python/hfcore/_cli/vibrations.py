"""The options and the files of the commands that compute vibrations."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._formats import molden
from .._model.elements import ATMOSPHERE
from .._model.molecule import Molecule
from .._results.vibrations import Vibrations
from .._support.errors import InputError
from .._support.extras import installed, require
from .._workflows.frequencies import ROOM_TEMPERATURE
from .console import say
from .files import named, picture
from .workers import add_worker_options, connected

_GAS = ("temperature", "pressure", "concentration", "symmetry_number")


def add_vibration_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("vibrations").add_argument
    add("--temperature", type=float, default=ROOM_TEMPERATURE, metavar="K", help="default: %(default)g")
    add("--pressure", type=float, default=ATMOSPHERE, metavar="PA", help="default: %(default)g")
    add("--concentration", type=float, metavar="MOL/L", help="the standard state, in the pressure's place")
    add("--symmetry-number", type=int, metavar="N", help="default: the geometry's")
    add("--modes", metavar="F", help="in Molden's format (default: FILE.modes.molden)")
    add("--spectrum", metavar="F", help="a picture of it (default: FILE.spectrum.png, with matplotlib)")
    add_worker_options(parser)


def gas_keywords(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _GAS}


def refuse_vibration_options(options: argparse.Namespace) -> None:
    """Raises InputError if a command without --frequencies was given one of its options."""
    add_vibration_options(parser := argparse.ArgumentParser())
    for name, default in vars(parser.parse_args([])).items():
        if getattr(options, name) != default:
            raise InputError(f"--{name.replace('_', '-')} needs --frequencies")


def client_for(options: argparse.Namespace, molecule: Molecule) -> AbstractContextManager[Any]:
    """A context with the Dask client for the displaced runs, or with None if one process would do them."""
    pairs = 3 * len(molecule.numbers) - 5
    if options.scheduler is None and (pairs < 2 or options.workers == 1):
        return nullcontext()
    if options.scheduler is None and options.workers is None and not installed("batch"):
        return nullcontext()
    require("batch", "a Dask cluster")
    return connected(options, pairs)


@dataclass(frozen=True)
class VibrationFiles:
    modes: Path
    spectrum: Path | None

    @classmethod
    def of(cls, options: argparse.Namespace) -> "VibrationFiles":
        if options.spectrum is not None and options.periodic:
            raise InputError("a periodic cell has no dipole, and so no infrared spectrum")
        spectrum = (
            None if options.periodic else picture(options, options.spectrum, ".spectrum.png", "--spectrum")
        )
        return cls(named(options, options.modes, ".modes.molden"), spectrum)

    def check(self) -> None:
        molden.check_destination(self.modes)

    def write(self, vibrations: Vibrations) -> None:
        molden.write(vibrations, self.modes)
        if self.spectrum:
            from .._pictures import plots

            plots.save(plots.spectrum_figure(vibrations), self.spectrum)
        drawn = f", and the spectrum in {self.spectrum}" if self.spectrum else ""
        say("note", f"the modes are in {self.modes}{drawn}")
