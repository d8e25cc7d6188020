"""From a molecule to a result."""

import time
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._engines.tensor.start import start_tensor
from .._engines.tensor.virtuals import bound_virtuals
from .._engines.uniform.engine import UniformEngine
from .._engines.uniform.estimate import describe, estimate
from .._engines.uniform.settings import Uniform
from .._engines.uniform.start import start_uniform
from .._formats import checkpoint
from .._model.methods import Method
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._results.result import Iteration, Result
from .._scf.engine import Engine, Spins
from .._scf.iteration import State, iterate
from .._support import arguments as check
from .._support.errors import ConvergenceError, InputError
from .._support.memory import memory_limit, peak_memory
from .._support.paths import PathLike
from .._support.threads import thread_count, use_threads
from .._support.types import Array

# Below the first, rounding errors in a heavy atom's energy show; above the second, nothing gets cheaper.
PRECISION_RANGE = (1e-8, 1e-1)
MAX_FIELD = 0.05  # atomic units: a stronger one pulls electrons off most molecules
MAX_VIRTUALS = 30
DEFAULT_PRECISION = 1e-4
DEFAULT_MAX_ITERATIONS = 100


def solve(
    molecule: Molecule,
    method: str = "hf",
    precision: float = DEFAULT_PRECISION,
    *,
    engine: Uniform | None = None,
    unrestricted: bool = False,
    field: ArrayLike | None = None,
    forces: bool = False,
    virtuals: int = 0,
    guess: Result | None = None,
    save: PathLike | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    memory: float | str | None = None,
    progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """The ground state of a molecule, with its energy within `precision` hartree of the basis-set limit.

    `method` is "hf", "bare" or a density functional. Open shells are always unrestricted; `unrestricted`
    makes a singlet so too. `field` is a uniform electric field in atomic units. `forces` asks for the forces
    on the nuclei, and `virtuals` for up to that many bound unoccupied orbitals of each spin.

    `guess` is an earlier result to start from, of the same atoms. `progress` is called after each iteration,
    and `save` names a checkpoint to write after each, which `load` reads. `memory` is a limit in bytes, or
    text such as "8GB"; by default most of what the machine has.

    With `engine=Uniform(...)` the run is on that grid, and `precision` bounds only the distance from the
    grid's own solution: `result.discretisation` has the rest of the error.

    Raises InputError for bad input, and ConvergenceError if the precision is not reached.
    """
    started = time.perf_counter()
    _check_objects(molecule, guess, progress)
    check_settings(method, precision, virtuals=virtuals, max_iterations=max_iterations)
    spins = Spins.of(molecule, unrestricted or molecule.multiplicity > 1)
    settings = float(precision), _field(field), bool(forces), memory_limit(memory)
    problem = Problem(molecule, Method.named(method), spins, *settings)
    destination = None if save is None else checkpoint.check_destination(save)
    history: list[Iteration] = []
    with use_threads(threads):
        solver, orbitals = _start(problem, engine, guess, virtuals)
        states = iterate(solver, problem.terms(), orbitals)
        del orbitals  # so that the guess is freed
        while True:
            state = next(states)
            verdict = state.assessment
            seconds = time.perf_counter() - started
            history.append(
                Iteration(state.number, state.energy, verdict.error_estimate, verdict.ranks, seconds)
            )
            if progress:
                progress(history[-1])
            if verdict.converged or verdict.failure or state.number == max_iterations:
                break
            if destination:
                checkpoint.write(_result(problem, solver, state, history, started), destination)
            del state  # so that its orbitals are freed during the next iteration
        states.close()
        result = _result(problem, solver, state, history, started)
        if result.converged:
            result = _with_extras(result, problem, solver, state, virtuals)
        result = replace(result, seconds=time.perf_counter() - started, peak_memory=peak_memory())
    if destination:
        checkpoint.write(result, destination)
    if not result.converged:
        raise ConvergenceError(verdict.failure or _not_converged(result), result)
    return result


def _start(problem: Problem, engine: object, guess: Result | None, virtuals: int) -> tuple[Any, list[Any]]:
    if engine is None:
        return start_tensor(problem, guess)
    if not isinstance(engine, Uniform):
        raise InputError(
            f"the engine must be hfcore.Uniform(...), or None for the tensor one, not {engine!r}"
        )
    return start_uniform(problem, engine, guess, virtuals)


def check_settings(
    method: str = "hf",
    precision: Any = DEFAULT_PRECISION,
    *,
    field: ArrayLike | None = None,
    virtuals: int = 0,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    memory: float | str | None = None,
    **_: object,
) -> None:
    """Refuse the arguments of `solve` that are wrong for any molecule."""
    low, high = PRECISION_RANGE
    if not isinstance(precision, Real) or not low <= float(precision) <= high:
        raise InputError(f"the precision must be from {low:g} to {high:g} hartree, not {precision!r}")
    check.whole("the number of virtual orbitals", virtuals, 0, MAX_VIRTUALS)
    check.whole("the iteration limit", max_iterations, 1, 100_000)
    Method.named(method), _field(field), memory_limit(memory), thread_count(threads)


def _check_objects(molecule: object, guess: object, progress: object) -> None:
    if not isinstance(molecule, Molecule):
        raise InputError(f"expected a Molecule, not {type(molecule).__name__}")
    if guess is not None and not isinstance(guess, Result):
        raise InputError(f"the guess must be a Result, not {type(guess).__name__}")
    if isinstance(guess, Result) and guess.molecule.symbols != molecule.symbols:
        raise InputError(
            f"the guess is for other atoms ({guess.molecule.formula}), or lists them in another order"
        )
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")


def _field(field: ArrayLike | None) -> Array | None:
    if field is None:
        return None
    vector = check.reals("the field", field).copy()
    if vector.shape != (3,) or np.linalg.norm(vector) > MAX_FIELD:
        raise InputError(f"the field must be three numbers, of length at most {MAX_FIELD} atomic units")
    return vector


def _with_extras(result: Result, problem: Problem, solver: Any, state: State[Any], virtuals: int) -> Result:
    """What only a converged run can have."""
    if isinstance(solver, UniformEngine):
        grid = estimate(solver, state)
        return replace(result, discretisation=grid, error_estimate=grid.error)
    if problem.forces:
        result = _with_forces(result, solver.forces())
    if virtuals:
        found, matrices = bound_virtuals(solver, problem, state, virtuals)
        wavefunction = replace(solver.wavefunction(state.orbitals), virtuals=found)
        result = replace(result, _wavefunction=wavefunction, _virtual_matrices=matrices)
    return result


def _with_forces(result: Result, internal: Array) -> Result:
    """Adds the field's pull on the nuclei, and removes what the sum has beyond its pull on an ion."""
    field, charges = np.zeros(3) if result.field is None else result.field, result.molecule.numbers
    forces = internal + np.outer(charges, field)
    net = forces.sum(axis=0) - result.molecule.charge * field
    shares = charges**2 / (charges @ charges)  # the noise sits on the heavy nuclei
    return replace(result, _forces=forces - np.outer(shares, net), net_force=net)


def _result(
    problem: Problem,
    engine: Engine[Any],
    state: State[Any],
    history: list[Iteration],
    started: float,
) -> Result:
    molecule, method, spins = problem.molecule, problem.method, problem.spins
    wavefunction = engine.wavefunction(state.orbitals)
    s_z = (spins.counts[0] - spins.counts[-1]) / 2
    contamination = (
        spins.counts[-1] - np.sum(engine.overlap(*state.orbitals) ** 2) if spins.occupation == 1 else 0
    )
    grid = describe(engine, state) if isinstance(engine, UniformEngine) else None
    dipole = None
    if not (grid and grid.periodic):
        dipole = molecule.numbers @ molecule.coordinates - spins.occupation * wavefunction.total_position()
    return Result(
        molecule=molecule,
        method=method.name,
        precision=problem.precision,
        field=problem.field,
        converged=state.assessment.converged,
        energy=state.energy,
        error_estimate=state.assessment.error_estimate if state.assessment.converged else np.inf,
        energy_parts=state.energies,
        functionals=method.functionals,
        exact_exchange=method.exact_exchange,
        dipole=dipole,
        discretisation=grid,
        s_squared=s_z * (s_z + 1) + max(float(contamination), 0),
        history=tuple(history),
        seconds=time.perf_counter() - started,
        peak_memory=peak_memory(),
        _wavefunction=wavefunction,
        _fock_matrices=[(matrix + matrix.T) / 2 for matrix in state.fock_matrices],
    )


def _not_converged(result: Result) -> str:
    message = f"the SCF did not converge in {result.iterations} iterations"
    if result.orbital_energies[-1] > 0 and not result.periodic:
        message += "; the highest orbital's energy is positive, so its electron may not be bound"
    return message
