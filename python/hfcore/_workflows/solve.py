"""From a molecule to a result."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._engines.choose import EngineSettings, choose
from .._formats import checkpoint
from .._model.cores import RELATIVISTIC, table_of
from .._model.methods import Method
from .._model.molecule import Molecule
from .._model.nuclei import Nuclei
from .._model.problem import STABILITY, Problem
from .._model.spins import Spins
from .._results.errors import ConvergenceError
from .._results.result import Iteration, Result
from .._scf.choice import Choice, E, Earlier, Finish
from .._scf.engine import F, O
from .._scf.forces import total_forces
from .._scf.iteration import State, iterate
from .._scf.stability import notices
from .._support.errors import InputError
from .._support.memory import memory_limit, peak_memory
from .._support.paths import PathLike
from .._support.threads import use_threads
from .._support.types import Array
from .settings import DEFAULT_MAX_ITERATIONS, DEFAULT_PRECISION, check_objects, check_settings, checked_field


def solve(
    molecule: Molecule,
    method: str = "hf",
    precision: float = DEFAULT_PRECISION,
    *,
    engine: EngineSettings = None,
    ecp: str | None = None,
    unrestricted: bool = False,
    field: ArrayLike | None = None,
    forces: bool = False,
    virtuals: int = 0,
    polarisability: bool = False,
    stability: str = STABILITY[0],
    guess: Result | None = None,
    save: PathLike | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    memory: float | str | None = None,
    progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """The ground state of a molecule, with its energy within `precision` hartree of the basis-set limit.

    `method` is "hf", "rohf", "bare" or a density functional. Open shells are unrestricted except with "rohf";
    `unrestricted` makes a singlet so too. `field` is a uniform electric field in atomic units. `forces` asks
    for the forces on the nuclei, `virtuals` for up to that many bound unoccupied orbitals of each spin, and
    `polarisability` for the static tensor.

    `ecp` names the core potentials: "def2", the default, has them from Rb on, "gth" has them on every atom
    and needs the uniform engine, and "none" keeps all electrons.

    `stability` is "follow" to go downhill to a stable state and try its rivals, "check" only to report
    whether the state is stable, or "off". Doubts about the state come as warnings, and in `result.notices`.

    `guess` is an earlier result to start from, of the same atoms. `progress` is called after each iteration,
    and `save` names a checkpoint to write after each, which `load` reads. `memory` is a limit in bytes, or
    text such as "8GB"; by default most of what the machine has.

    With `engine=Uniform(...)` the run is on that grid. If it has a spacing, `precision` bounds only the
    distance from the grid's own solution: `result.discretisation` has the rest of the error.

    Raises InputError for bad input, and ConvergenceError if the precision is not reached.
    """
    check_objects(molecule, guess, progress)
    check_settings(
        method,
        precision,
        virtuals=virtuals,
        max_iterations=max_iterations,
        unrestricted=unrestricted,
        stability=stability,
        ecp=ecp,
    )
    named = Method.named(method)
    nuclei = Nuclei.of(molecule, ecp, named.lda)
    if guess is not None and guess._core_table != (table := table_of(nuclei.ecp, named.lda)):
        raise InputError(f"the guess has other core potentials ({guess._core_table}) than this run ({table})")
    parted = unrestricted or molecule.multiplicity > 1 or (molecule._moments is not None and named.hartree)
    problem = Problem.of(
        molecule,
        named,
        Spins.of(molecule, parted and not named.restricted, sum(nuclei.core_electrons)),
        float(precision),
        checked_field(field),
        ecp=ecp,
        forces=bool(forces),
        virtuals=virtuals,
        memory=memory_limit(memory),
        stability=stability,
        polarisability=bool(polarisability),
    )
    destination = None if save is None else checkpoint.check_destination(save)
    result = solve_problem(
        problem, choose(engine, problem.needs), guess, destination, max_iterations, threads, progress
    )
    vars(result)["_limits"] = {"max_iterations": max_iterations, "threads": threads, "memory": memory}
    for notice in result.notices:
        warnings.warn(notice, stacklevel=2)
    return result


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
                Iteration(len(history) + 1, state.energy, verdict.error_estimate, verdict.ranks, seconds)
            )
            if progress:
                progress(history[-1])
            last = len(history) == max_iterations
            restart = (
                None if verdict.failure or (last and not verdict.converged) else choice.review(engine, state)
            )
            if restart:
                state = replace(state, assessment=replace(verdict, converged=False))
            if state.assessment.converged or verdict.failure or last:
                break
            if destination:
                checkpoint.write(_result(problem, choice, engine, state, history), destination)
            if restart:
                states.close()
                engine, states = restart[0], iterate(restart[0], problem.terms, restart[1])
            del state, restart  # so that their orbitals are freed during the next iteration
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
    spins = Spins.of(result.molecule, not result.restricted, sum(result.core_electrons))
    method = Method(result.method, result.exact_exchange, result.functionals)
    problem = Problem.of(
        result.molecule,
        method,
        spins,
        result.precision,
        result.field,
        ecp=result.ecp,
        forces=result._forces is not None,
    )
    return Earlier(problem, result._wavefunction, result.periodic, result._stability)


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
        range_separation=method.range_separation,
        vv10=method.vv10,
        dispersion=method.dispersion,
        ecp=problem.nuclei.ecp,
        _core_electrons=problem.nuclei.core_electrons,
        origins=dict(problem.molecule._origins),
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
    polarisability, error = finish.polarisability or (None, None)
    said = [
        problem.method.notice,
        *(notices(finish.stability, problem) if finish.stability else ()),
        *finish.notices,
    ]
    if problem.nuclei.ecp == "none" and problem.nuclei.elements.max() >= RELATIVISTIC:
        said.append(
            "all electrons are treated without relativity, which from Rb on changes energies and bonds "
            "by far more than the precision"
        )
    if problem.molecule._periodic and not _is_own_cell(state.fock.cell, problem.molecule):
        used = "as an isolated molecule" if state.fock.cell is None else "in the given box"
        said.append(
            f"the structure is periodic, but its cell is ignored and its atoms are computed {used}; "
            "for the crystal, give --engine uniform --periodic --ecp gth and no box"
        )
    if error == np.inf:
        said.append("the polarisability is not to be trusted: the response did not converge")
    if problem.molecule._moments is not None and problem.method.restricted:
        said.append("the atoms' opposed moments are ignored: rohf has no broken symmetry")
    return replace(
        result,
        error_estimate=finish.error_estimate,
        discretisation=finish.discretisation,
        net_force=net,
        _forces=forces,
        _wavefunction=finish.wavefunction,
        _virtual_matrices=finish.virtual_matrices,
        polarisability=polarisability,
        polarisability_error=error,
        notices=tuple(filter(None, said)),
        _stability=finish.stability,
    )


def _is_own_cell(cell: Array | None, molecule: Molecule) -> bool:
    if cell is None or molecule.cell is None:
        return False
    used, own = (np.sort(np.linalg.norm(vectors, axis=1)) for vectors in (cell, molecule.cell))
    return np.allclose(used, own)


def _not_converged(result: Result) -> str:
    message = f"the SCF did not converge in {result.iterations} iterations"
    if result.orbital_energies[-1] > 0 and not result.periodic:
        message += "; the highest orbital's energy is positive, so its electron may not be bound"
    if result.periodic:
        message += "; a cell without a gap converges slowly or never, since all occupations are whole"
    return message
