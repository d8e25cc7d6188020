"""From the arguments of `solve` to a result."""

import inspect
import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from .._formats import checkpoint
from .._model.ecp import family_of, table_of
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._model.settings import Settings, declarations
from .._results.result import Iteration, Result
from .._support.errors import InputError
from .._support.paths import PathLike
from .._support.threads import use_threads
from .ground_state import GroundState
from .requests import warn_of_unmet


def solve(
    molecule: Molecule | PathLike,
    method: str = Settings.method,
    precision: float = Settings.precision,
    *,
    guess: Result | None = None,
    save: PathLike | None = None,
    progress: Callable[[Iteration], object] | None = None,
    **settings: Any,
) -> Result:
    """The ground state of a molecule, with its energy within `precision` hartree of the basis-set limit.

    The molecule may be given as the path of its file.

    `method` is "hf", "rohf", "bare" or a density functional. Open shells are unrestricted except with "rohf";
    `unrestricted` makes a singlet so too. `field` is a uniform electric field in atomic units. `forces` asks
    for the forces on the nuclei, `virtuals` for up to that many bound unoccupied orbitals of each spin, and
    `polarisability` for the static tensor. `force_precision` asks for forces too, with each component within
    that many hartree per bohr; by default it is 0.01 × √precision.

    `excitations` asks for that many of the lowest excited states, by TDDFT or TDHF. With `triplets` they are
    a closed shell's triplets, and with `tda` in the Tamm-Dancoff approximation. `polarisability_at` asks for
    the dynamic polarisability at frequencies in hartree, or at wavelengths such as "589nm". `nmr` asks for a
    closed shell's shieldings and magnetisability.

    `confine` holds an anion's electron that the method does not bind. The error estimate then includes how
    much the energy depends on that, and may exceed the precision.

    `solvent` is a name such as "water", or a permittivity. `solvent_model` is "smd", the default for a name,
    "iefpcm", the default for a permittivity, or "cpcm". `point_charges` are rows of x, y, z in bohr and a
    charge. `charges` computes atomic charges, spin populations and bond orders with the run.

    `ecp` names the effective core potentials: "def2", the default, has them from Rb on, "gth" has them on
    every atom and needs the uniform engine, and "none" keeps all electrons.

    `stability` is "follow" to go downhill to a stable state and seek lower ones, "check" only to report
    whether the state is stable, or "off". Doubts about the state come as warnings, and in `result.notices`.
    If the search for lower states is interrupted, the KeyboardInterrupt has a provisional `result`.

    `guess` is an earlier result to start from, of the same atoms. `progress` is called after each iteration,
    and `save` names a checkpoint to write after each, which `load` reads. `memory` is a limit in bytes, or
    text such as "8GB"; by default most of what the machine has. `threads` limits the cores, and
    `max_iterations` the SCF.

    With `engine=Uniform(...)` the run is on that grid. If it has a spacing, `precision` bounds only the
    distance from the grid's own solution: `result.discretisation` has the rest of the error.

    Raises InputError for bad input, and ConvergenceError if the precision is not reached.
    """
    for name in settings.keys() - declarations():
        raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    molecule = as_molecule(molecule)
    check_objects(molecule, guess, progress)
    checked = Settings.checked(method=method, precision=precision, **settings)
    warn_of_unmet(molecule, checked)
    result = run(molecule, checked, guess, save, progress)
    for notice in result.notices:
        warnings.warn(notice, stacklevel=2)
    return result


def as_molecule(given: Molecule | PathLike) -> Molecule:
    if isinstance(given, str | os.PathLike):
        return Molecule.read(given)
    if not isinstance(given, Molecule):
        raise InputError(f"expected a Molecule or a path, not {type(given).__name__}")
    return given


def run(
    molecule: Molecule,
    settings: Settings,
    guess: Result | None = None,
    save: PathLike | None = None,
    progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """`solve` for settings that are checked already. It leaves the notices to its caller."""
    problem = Problem.of(molecule, settings)
    check_guess(problem, guess)
    destination = None if save is None else checkpoint.check_destination(save)
    keep = None if destination is None else partial(checkpoint.write, path=destination)
    with use_threads(settings.threads):
        result = GroundState.converged(problem, guess, progress, keep).result
    if keep:
        keep(result)
    return result


def check_guess(problem: Problem, guess: Result | None) -> None:
    table = table_of(problem.nuclei.ecp, problem.method.lda)
    if guess is not None and family_of(guess._ecp_table) != family_of(table):
        raise InputError(f"the guess has other core potentials ({guess._ecp_table}) than this run ({table})")


def check_objects(molecule: Molecule, guess: object, progress: object) -> None:
    if guess is not None and not isinstance(guess, Result):
        raise InputError(f"the guess must be a Result, not {type(guess).__name__}")
    if isinstance(guess, Result) and guess.molecule.symbols != molecule.symbols:
        raise InputError(
            f"the guess is for other atoms ({guess.molecule.formula}), or lists them in another order"
        )
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")


def _spell_out_settings(function: Any) -> None:
    """Give `help`, `inspect` and notebooks the settings by name, in the place of `**settings`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    further = [p for p in inspect.signature(Settings).parameters.values() if p.kind is p.KEYWORD_ONLY]
    function.__signature__ = signature.replace(parameters=own + further)


_spell_out_settings(solve)
