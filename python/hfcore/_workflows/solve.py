"""From a molecule to a result."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._engines.choose import EngineSettings, choose
from .._formats import checkpoint
from .._model.methods import Method
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._model.spins import Spins
from .._results.errors import ConvergenceError
from .._results.result import Iteration, Result
from .._scf.choice import Choice, E, Earlier, Finish
from .._scf.engine import F, O
from .._scf.forces import total_forces
from .._scf.iteration import State, iterate
from .._support.memory import memory_limit, peak_memory
from .._support.paths import PathLike
from .._support.threads import use_threads
from .settings import DEFAULT_MAX_ITERATIONS, DEFAULT_PRECISION, check_objects, check_settings, checked_field


def solve(
    molecule: Molecule,
    method: str = "hf",
    precision: float = DEFAULT_PRECISION,
    *,
    engine: EngineSettings = None,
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
    check_objects(molecule, guess, progress)
    check_settings(method, precision, virtuals=virtuals, max_iterations=max_iterations)
    problem = Problem.of(
        molecule,
        Method.named(method),
        Spins.of(molecule, unrestricted or molecule.multiplicity > 1),
        float(precision),
        checked_field(field),
        forces=bool(forces),
        virtuals=virtuals,
        memory=memory_limit(memory),
    )
    destination = None if save is None else checkpoint.check_destination(save)
    return solve_problem(problem, choose(engine), guess, destination, max_iterations, threads, progress)


def solve_problem(
    problem: Problem,
    choice: Choice[E, O, F],
    guess: Result | None = None,
    destination: Path | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """`solve` after its checks, for a problem with any terms."""
    started = time.perf_counter()
    history: list[Iteration] = []
    with use_threads(threads):
        engine, orbitals = choice.start(problem, None if guess is None else _earlier(guess))
        states = iterate(engine, problem.terms, orbitals)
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
                checkpoint.write(_result(problem, choice, engine, state, history), destination)
            del state  # so that its orbitals are freed during the next iteration
        states.close()
        result = _result(problem, choice, engine, state, history)
        if result.converged:
            result = _finished(result, problem, state, choice.finish(engine, state))
        result = replace(result, seconds=time.perf_counter() - started, peak_memory=peak_memory())
    if destination:
        checkpoint.write(result, destination)
    if not result.converged:
        raise ConvergenceError(verdict.failure or _not_converged(result), result)
    return result


def _earlier(result: Result) -> Earlier:
    spins = Spins.of(result.molecule, not result.restricted)
    method = Method(result.method, result.exact_exchange, result.functionals)
    problem = Problem.of(result.molecule, method, spins, result.precision, result.field)
    return Earlier(problem, result._wavefunction, result.periodic)


def _result(
    problem: Problem, choice: Choice[E, O, F], engine: E, state: State[O, F], history: list[Iteration]
) -> Result:
    """What any iteration can report."""
    method, spins = problem.method, problem.spins
    wavefunction = engine.wavefunction(state.orbitals)
    s_z = (spins.counts[0] - spins.counts[-1]) / 2
    contamination = (
        spins.counts[-1] - np.sum(engine.overlap(*state.orbitals) ** 2) if spins.occupation == 1 else 0
    )
    dipole = None
    if state.fock.cell is None:
        dipole = problem.nuclei.dipole - spins.occupation * wavefunction.total_position()
    return Result(
        molecule=problem.molecule,
        method=method.name,
        precision=problem.precision,
        field=problem.field,
        converged=state.assessment.converged,
        energy=state.energy,
        error_estimate=np.inf,
        energy_parts=state.energies,
        functionals=method.functionals,
        exact_exchange=method.exact_exchange,
        dipole=dipole,
        discretisation=choice.describe(engine, state),
        s_squared=s_z * (s_z + 1) + max(float(contamination), 0),
        history=tuple(history),
        seconds=history[-1].seconds,
        peak_memory=peak_memory(),
        _wavefunction=wavefunction,
        _fock_matrices=[(matrix + matrix.T) / 2 for matrix in state.fock_matrices],
    )


def _finished(result: Result, problem: Problem, state: State[O, F], finish: Finish) -> Result:
    forces, net = (None, None) if finish.forces is None else total_forces(problem, state.fock, finish.forces)
    return replace(
        result,
        error_estimate=finish.error_estimate,
        discretisation=finish.discretisation,
        net_force=net,
        _forces=forces,
        _wavefunction=finish.wavefunction,
        _virtual_matrices=finish.virtual_matrices,
    )


def _not_converged(result: Result) -> str:
    message = f"the SCF did not converge in {result.iterations} iterations"
    if result.orbital_energies[-1] > 0 and not result.periodic:
        message += "; the highest orbital's energy is positive, so its electron may not be bound"
    return message
