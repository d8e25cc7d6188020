"""From a molecule to the nearest minimum or transition state."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.elements import ATMOSPHERE
from .._model.masses import masses_of
from .._model.molecule import Molecule
from .._model.request import Task
from .._model.settings import Settings
from .._results.geometries import Geometry, Optimisation
from .._results.result import Result
from .._results.vibrations import Vibrations
from .._support.errors import InputError
from .._support.extras import installed
from .._support.log import log
from .._support.paths import PathLike
from .._support.types import Array
from .frequencies import IN_A_FIELD, ROOM_TEMPERATURE, Conditions, vibrations_of
from .geometry.job import Job, warn_of
from .geometry.optimisers import WITHOUT_SELLA
from .geometry.search import DEFAULT_MAX_FORCE, DEFAULT_MAX_STEPS, Search
from .requests import warn_of_unmet
from .solve import as_molecule

STEP_OFF, MOST_STEPS_OFF = 0.3, 3  # bohr, for the atom that moves most; and how often
FLAT = 15.0  # cm⁻¹: a smaller imaginary frequency is what the largest allowed force leaves of a free rotor


def optimize(
    molecule: Molecule | PathLike,
    method: str = Settings.method,
    precision: float = Settings.precision,
    *,
    transition_state: bool = False,
    fix: Iterable[str] = (),
    frequencies: bool = False,
    max_force: float = DEFAULT_MAX_FORCE,
    max_steps: int = DEFAULT_MAX_STEPS,
    temperature: float = ROOM_TEMPERATURE,
    pressure: float = ATMOSPHERE,
    concentration: float | None = None,
    symmetry_number: int | None = None,
    guess: Result | None = None,
    save: PathLike | None = None,
    journal: PathLike | None = None,
    client: Any = None,
    stepped: Callable[[int, Geometry, float], object] | None = None,
    displaced: Callable[[int, int], object] | None = None,
    **settings: Any,
) -> Optimisation:
    """The nearest minimum, or `transition_state`. It needs ASE, and Sella for internal coordinates.

    Further keywords are the settings of `solve`. `precision` is that of the final energy. `fix` holds
    coordinates, as in ["bond 1 2", "dihedral 1 2 3 4 = 60"], with atoms from 1 and values in ångström or
    degrees. The search ends when no force is over `max_force` hartree per bohr, and the next step is small.

    `frequencies` goes on to the vibrations and the free energy, with the keywords of `hfcore.frequencies`,
    and steps off a saddle point that was not sought.

    `journal` names a file that keeps every run, so that the same call goes on after a kill. `save` names a
    checkpoint of the latest one. `stepped` is called with each step's number, geometry and largest force, and
    again when that geometry has had its check.

    Raises InputError for bad input, and ConvergenceError if an SCF or the search does not converge.
    """
    molecule = as_molecule(molecule)
    job = Job.checked(
        molecule,
        {"method": method, "precision": precision, **settings},
        fix=fix,
        max_force=max_force,
        max_steps=max_steps,
        saddle=transition_state,
        guess=guess,
        journal=journal,
        save=save,
        callbacks=(stepped, displaced),
    )
    conditions = Conditions.checked(temperature, pressure, concentration, symmetry_number)
    if frequencies:
        masses_of(molecule)  # so that an unknown isotope is refused before the search
        if job.freedom.turns:
            raise InputError(IN_A_FIELD)
    tasks = {Task.SADDLE if transition_state else Task.MINIMUM, *[Task.FREQUENCIES] * bool(frequencies)}
    gas = (conditions.temperature, conditions.pressure) if frequencies else None
    warn_of_unmet(molecule, job.settings, tasks, gas)
    molecule = molecule._without_request()
    start, vibrations = job.freedom.meeting(molecule), None
    with job.surface() as surface:
        search = Search(surface, job.freedom, job.goal, stepped)
        for _ in range(MOST_STEPS_OFF + 1):
            point = search.run(start)
            result = surface.result(point.molecule, job.goal.force_precision)
            if not frequencies:
                break
            vibrations = vibrations_of(result, conditions, client, surface.journal, displaced)
            if not job.freedom.is_whole or (move := _way_down(vibrations, job.goal.saddle)) is None:
                break
            log.info("stepping off a saddle point")
            start = point.molecule._at(point.coordinates + move)
    found = Optimisation(
        result=result,
        largest_force=job.freedom.largest_force(point),
        trajectory=tuple(search.trajectory),
        force_calls=search.force_calls,
        vibrations=vibrations,
        _held=job.freedom.held,
    )
    found = replace(found, notices=tuple(_notices(found, job)))
    warn_of([*result.notices, *(vibrations.notices if vibrations else ()), *found.notices])
    return found if installed("optimize") else replace(found, notices=(*found.notices, WITHOUT_SELLA))


def _way_down(vibrations: Vibrations, saddle: bool) -> Array | None:
    """A move along the imaginary modes that should not be there."""
    errors = 0 if vibrations.frequency_errors is None else vibrations.frequency_errors
    unwanted = np.flatnonzero(vibrations.frequencies < -np.maximum(errors, FLAT))[saddle:]
    if not len(unwanted):
        return None
    move = vibrations.modes[unwanted].sum(axis=0)
    return np.asarray(STEP_OFF * move / np.linalg.norm(move, axis=1).max()).round(3)


def _notices(found: Optimisation, job: Job) -> Iterable[str]:
    if found.vibrations and job.freedom.is_whole:
        count = np.count_nonzero(found.vibrations.frequencies < 0)
        if count != job.goal.saddle:
            sought = "transition state" if job.goal.saddle else "minimum"
            yield (
                f"the search for a {sought} has ended with {count} imaginary mode(s); "
                "if a mode is very soft, give a smaller --max-force"
            )
