"""What `optimize`, `scan` and `irc` share: their checks, their files, and how they fail."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._formats import checkpoint
from ..._formats.journal import check_journal, open_journal
from ..._model.internals import Internal
from ..._model.molecule import Molecule
from ..._model.problem import Problem
from ..._model.settings import Settings, declarations
from ..._results.errors import ConvergenceError
from ..._results.result import Result
from ..._support import arguments as check
from ..._support.errors import InputError
from ..._support.extras import installed, require
from ..._support.paths import PathLike, as_path
from ..solve import check_guess, check_objects
from .freedom import Freedom
from .optimisers import WITHOUT_SELLA
from .search import Goal, UnfinishedError
from .surface import ScfSurface


@dataclass(frozen=True)
class Job:
    """The arguments of a search. Make one with `checked`, which does no work and writes nothing."""

    settings: Settings
    fix: tuple[Internal, ...]
    freedom: Freedom
    goal: Goal
    guess: Result | None
    journal: Path | None
    save: Path | None

    @classmethod
    def checked(
        cls,
        molecule: Molecule,
        keywords: Mapping[str, Any],
        *,
        fix: Iterable[str],
        max_force: float,
        max_steps: int,
        saddle: bool = False,
        guess: Result | None,
        journal: PathLike | None,
        save: PathLike | None = None,
        callbacks: Iterable[object],
    ) -> "Job":
        for name in keywords.keys() - declarations():
            raise TypeError(f"unexpected keyword argument {name!r}")
        require(*(("optimize", "a transition state") if saddle else ("ase", "hfcore optimize")))
        for callback in callbacks:
            check_objects(molecule, guess, callback)
        settings = Settings.checked(**keywords)
        check_guess(Problem.of(molecule, settings), guess)
        goal = Goal(
            check.positive("--max-force", max_force),
            check.whole("--max-steps", max_steps, 0),
            bool(saddle),
            settings.force_precision or float("inf"),
        )
        if not isinstance(fix, Iterable):
            raise InputError(f"fix must be a list of texts such as 'bond 1 2 = 1.5', not {fix!r}")
        given = tuple(map(Internal.parsed, [fix] if isinstance(fix, str) else fix))
        freedom, path = Freedom.of(molecule, settings, given), None if journal is None else as_path(journal)
        if saddle and not freedom.allows_change(molecule.coordinates):
            raise InputError("no change of shape is free, so there is no transition state")
        if path:
            check_journal(path)
        destination = None if save is None else checkpoint.check_destination(save)
        return cls(settings, given, freedom, goal, guess, path, destination)

    @contextmanager
    def surface(self) -> Iterator[ScfSurface]:
        """Within it, a search that does not finish raises ConvergenceError."""
        if not installed("optimize"):
            warnings.warn(WITHOUT_SELLA, stacklevel=4)
        with nullcontext() if self.journal is None else open_journal(self.journal) as journal:
            surface = ScfSurface(self.settings, journal, self.guess, self.save)
            try:
                yield surface
            except UnfinishedError as error:
                latest = surface.latest or surface.result(error.point.molecule, self.goal.force_precision)
                raise ConvergenceError(str(error), latest) from None
            finally:
                if self.journal and self.journal.is_file() and not self.journal.stat().st_size:
                    self.journal.unlink()  # the first run was refused


def warn_of(notices: Iterable[str]) -> None:
    """Issues each notice as a warning, at the line that called the public function."""
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
