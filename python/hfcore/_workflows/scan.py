"""A relaxed scan: the lowest energy at each of several values of one coordinate."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.internals import Internal
from .._model.molecule import Molecule
from .._model.request import Task
from .._model.settings import Settings
from .._results.geometries import Geometry, Scan
from .._results.result import Result
from .._support import arguments as check
from .._support.errors import InputError
from .._support.paths import PathLike
from .geometry.job import Job, warn_of
from .geometry.search import DEFAULT_MAX_FORCE, DEFAULT_MAX_STEPS, Search, UnfinishedError
from .requests import warn_of_unmet
from .solve import as_molecule

MAX_POINTS = 1000


def scan(
    molecule: Molecule | PathLike,
    coordinate: str,
    start: float,
    stop: float,
    points: int,
    method: str = Settings.method,
    precision: float = Settings.precision,
    *,
    fix: Iterable[str] = (),
    max_force: float = DEFAULT_MAX_FORCE,
    max_steps: int = DEFAULT_MAX_STEPS,
    guess: Result | None = None,
    journal: PathLike | None = None,
    stepped: Callable[[int, Geometry, float], object] | None = None,
    reached: Callable[[Geometry], object] | None = None,
    **settings: Any,
) -> Scan:
    """Hold a `coordinate` such as "bond 1 2" at even steps from `start` to `stop`, and relax all others.

    Values are in ångström or degrees. Each point starts from the last, and its energy has the `precision`.
    `reached` is called with each. The other keywords are those of `optimize`, and apply to each point.
    """
    molecule = as_molecule(molecule)
    job = Job.checked(
        molecule,
        {"method": method, "precision": precision, **settings},
        fix=fix,
        max_force=max_force,
        max_steps=max_steps,
        guess=guess,
        journal=journal,
        callbacks=(stepped, reached),
    )
    scanned = Internal.parsed(coordinate)
    if scanned.value is not None:
        raise InputError(f"the {scanned} that is scanned takes no value of its own")
    if any(map(scanned.is_same, job.fix)):
        raise InputError(f"the {scanned} cannot be both scanned and fixed")
    first, last = check.reals("the scan's ends", [start, stop]).tolist()
    values = np.linspace(first, last, check.whole("the number of points", points, 2, MAX_POINTS))
    freedoms = [
        job.freedom.holding(replace(scanned, value=x).checked(molecule.coordinates)) for x in values.tolist()
    ]
    warn_of_unmet(molecule, job.settings, {Task.MINIMUM})
    trial = molecule
    for freedom in freedoms:  # so that an impossible point is refused before any work
        trial = freedom.meeting(trial)

    found: list[Geometry] = []
    with job.surface() as surface:
        for value, freedom in zip(values.tolist(), freedoms, strict=True):
            try:
                point = Search(surface, freedom, job.goal, stepped).run(freedom.meeting(molecule))
            except UnfinishedError as error:
                raise UnfinishedError(f"at {scanned} = {value:g}, {error}", error.point) from None
            found.append(replace(point, value=value))
            molecule = point.molecule
            if reached:
                reached(found[-1])
    warn_of(surface.notices)
    return Scan(
        coordinate=str(scanned), unit=scanned.unit, points=tuple(found), notices=tuple(surface.notices)
    )
