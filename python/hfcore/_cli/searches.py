"""What the commands that search among geometries share."""

import argparse
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any

from .._formats import checkpoint, frames
from .._model.molecule import Molecule
from .._model.settings import Settings
from .._results.errors import ConvergenceError
from .._results.geometries import Geometry
from .._workflows.geometry.freedom import Freedom
from .._workflows.geometry.search import DEFAULT_MAX_FORCE, DEFAULT_MAX_STEPS
from .console import Progress
from .engine import add_engine_options, chosen_engine
from .options import add_solver_options, given_settings


def add_search_options(parser: argparse.ArgumentParser, name: str, fix: bool = True) -> None:
    add = parser.add_argument
    if fix:
        add(
            "--fix",
            action="append",
            metavar="COORDINATE",
            help='as "bond 1 2" or "dihedral 1 2 3 4 = 60", in angstrom or degrees; may be repeated',
        )
    add(
        "--max-force",
        type=float,
        default=DEFAULT_MAX_FORCE,
        metavar="F",
        help="on any atom at the end, in hartree per bohr (default: %(default)g)",
    )
    add("--max-steps", type=int, default=DEFAULT_MAX_STEPS, metavar="N", help="default: %(default)s")
    add("--journal", metavar="F", help=f"of every run, to go on after a kill (default: FILE.{name}.jsonl)")
    add("--restart", metavar="F", help="start from the orbitals in a checkpoint")
    add("--json", action="store_true", help="print one JSON object instead of the report")
    add_solver_options(parser)
    add_engine_options(parser)


def search_keywords(options: argparse.Namespace) -> dict[str, Any]:
    return given_settings(options) | {
        "engine": chosen_engine(options),
        "max_force": options.max_force,
        "max_steps": options.max_steps,
        "guess": None if options.restart is None else checkpoint.read(options.restart),
    }


@contextmanager
def reporting_failure(options: argparse.Namespace, advice: Callable[[], str]) -> Iterator[None]:
    """A failure says how to go on, and has a JSON object too."""
    try:
        yield
    except ConvergenceError as error:
        failure = ConvergenceError(f"{error}{advice()}", error.result)
        if options.json:
            print(json.dumps({"converged": False, "energy": None, "error": str(failure)}))
        raise failure from None


class Frames:
    """A file of geometries, which is written anew whenever one is added."""

    def __init__(self, path: Path, molecule: Molecule, options: argparse.Namespace) -> None:
        self.path, self._frames = path, dict[float, bytes]()
        self._freedom = Freedom.of(molecule, Settings(engine=chosen_engine(options)))

    def add(self, place: float, point: Geometry) -> None:
        self._frames[place] = frames.frame(self._freedom.atoms(point.molecule), point)
        frames.write(self.path, (self._frames[place] for place in sorted(self._frames)))

    def end_with(self, step: int, point: Geometry) -> None:
        """Add a step, and drop any later ones, which an earlier search has left."""
        self._frames = {place: frame for place, frame in self._frames.items() if place < step}
        self.add(step, point)

    def copy_last(self, path: Path) -> None:
        frames.write(path, [self._frames[max(self._frames)]])

    def __len__(self) -> int:
        return len(self._frames)


class Steps(Progress):
    """The table of a search's steps."""

    def __init__(self) -> None:
        super().__init__(f"{'step':>4} {'energy':>18} {'largest force':>14} {'seconds':>8}")
        self._since, self._last = perf_counter(), -1

    def row(self, step: int, point: Geometry, force: float) -> None:
        seconds, self._since = perf_counter() - self._since, perf_counter()
        repeated = step == self._last  # a step comes again after its check
        remark, self._last = "  checked" * repeated, -1 if repeated else step
        self.show(f"{step:4d} {point.energy:18.9f} {force:14.1e} {seconds:8.1f}{remark}")
