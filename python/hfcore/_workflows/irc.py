"""The intrinsic reaction coordinate: the steepest descent from a saddle point, weighted by the masses."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from .._model.masses import masses_of
from .._model.molecule import Molecule
from .._model.request import Task
from .._model.settings import Settings
from .._results.geometries import Geometry, ReactionPath
from .._results.result import Result
from .._support import arguments as check
from .._support.errors import InputError
from .._support.paths import PathLike
from .geometry.job import Job, warn_of
from .geometry.search import DEFAULT_MAX_FORCE, DEFAULT_MAX_STEPS, Search
from .geometry.surface import ScfSurface
from .requests import warn_of_unmet
from .solve import as_molecule

DEFAULT_STEP, LONGEST_STEP = 0.3, 1.0  # bohr √dalton


def irc(
    molecule: Molecule | PathLike,
    method: str = Settings.method,
    precision: float = Settings.precision,
    *,
    step: float = DEFAULT_STEP,
    max_force: float = DEFAULT_MAX_FORCE,
    max_steps: int = DEFAULT_MAX_STEPS,
    guess: Result | None = None,
    journal: PathLike | None = None,
    stepped: Callable[[int, Geometry, float], object] | None = None,
    reached: Callable[[Geometry], object] | None = None,
    **settings: Any,
) -> ReactionPath:
    """The reaction path through the transition state nearest to this geometry. It needs Sella.

    Its points are `step` apart, in bohr √dalton. Where it flattens, or after `max_steps` points, a
    minimisation gives its end. Each energy has the `precision`. `reached` is called with the saddle, and then
    with each point on one side and on the other. The other keywords are those of `optimize`.
    """
    molecule = as_molecule(molecule)
    job = Job.checked(
        molecule,
        {"method": method, "precision": precision, **settings},
        fix=(),
        max_force=max_force,
        max_steps=max_steps,
        saddle=True,
        guess=guess,
        journal=journal,
        callbacks=(stepped, reached),
    )
    if check.positive("the path's step", step) > LONGEST_STEP:
        raise InputError(f"the path's step must be at most {LONGEST_STEP:g} bohr √dalton, not {step!r}")
    if job.freedom.held:
        raise InputError(
            f"a reaction path holds no coordinate, but the input fixes the {job.freedom.held[0]}"
        )
    masses_of(molecule)  # so that an unknown isotope is refused before the search
    warn_of_unmet(molecule, job.settings, {Task.PATH, Task.SADDLE})
    with job.surface() as surface:
        saddle, path = replace(Search(surface, job.freedom, job.goal, stepped).run(molecule), value=0.0), []
        for point in chain([saddle], _sides(surface, job, saddle, step, stepped)):
            path.append(point)
            if reached:
                reached(point)
    path.sort(key=lambda point: point.value or 0)
    warn_of(surface.notices)
    return ReactionPath(path=tuple(path), saddle=path.index(saddle), notices=tuple(surface.notices))


def _sides(
    surface: ScfSurface,
    job: Job,
    saddle: Geometry,
    step: float,
    stepped: Callable[[int, Geometry, float], object] | None,
) -> Iterator[Geometry]:
    """The checked points on each side, outwards, with their distances along the path."""
    from .geometry.descent import Descent

    descent, masses = Descent(surface, job.freedom, job.goal, saddle, step), masses_of(saddle.molecule)
    minimum, orbitals = replace(job.goal, saddle=False), surface.latest

    def after(last: Geometry, point: Geometry, sign: int) -> Geometry:
        length = np.sqrt(masses @ ((point.coordinates - last.coordinates) ** 2).sum(axis=1))
        return replace(point, value=(last.value or 0) + sign * float(length))

    for sign in (-1, 1):
        last, surface.latest = saddle, orbitals  # each side starts in the saddle's state
        for molecule in descent.side(sign):
            yield (last := after(last, surface.checked(molecule, job.goal.force_precision), sign))
        end = Search(surface, job.freedom, minimum, stepped).run(last.molecule)
        if end.molecule is not last.molecule:
            yield after(last, end, sign)
