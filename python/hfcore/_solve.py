"""From a molecule to a result."""

import resource
import sys
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._engine import Engine, Spins
from ._errors import ConvergenceError, InputError
from ._methods import Method
from ._molecule import Molecule
from ._result import Iteration, Result
from ._scf import State, iterate
from ._threads import use_threads
from .tensor.start import start_tensor

# Below the first, rounding errors in a heavy atom's energy show; above the second, nothing gets cheaper.
PRECISION_RANGE = (1e-8, 1e-1)
DEFAULT_PRECISION = 1e-4
DEFAULT_MAX_ITERATIONS = 100


def solve(
    molecule: Molecule,
    method: str = "hf",
    precision: float = DEFAULT_PRECISION,
    *,
    unrestricted: bool = False,
    guess: Result | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """The ground state of a molecule, with its energy within `precision` hartree of the basis-set limit.

    `method` is "hf", "bare" or a density functional. Open shells are always unrestricted; `unrestricted`
    makes a singlet so too. `guess` is an earlier result to start from, of the same atoms. `progress` is
    called after each iteration.

    Raises InputError for bad input, and ConvergenceError if the precision is not reached.
    """
    started = time.perf_counter()
    _check(molecule, precision, guess, max_iterations, progress)
    model = Method.named(method)
    spins = Spins.of(molecule, unrestricted or molecule.multiplicity > 1)
    terms = model.terms(len(spins.counts))
    history: list[Iteration] = []
    with use_threads(threads):
        earlier = guess._wavefunction if guess else None
        engine, orbitals = start_tensor(molecule, spins, model, float(precision), earlier)
        states = iterate(engine, terms, orbitals)
        del orbitals  # so that the guess is freed
        for state in states:
            verdict = state.assessment
            seconds = time.perf_counter() - started
            history.append(
                Iteration(state.number, state.energy, verdict.error_estimate, verdict.ranks, seconds)
            )
            if progress:
                progress(history[-1])
            if verdict.converged or verdict.failure or state.number == max_iterations:
                break
        states.close()
        result = _result(molecule, model, float(precision), engine, state, history, started)
    if not result.converged:
        raise ConvergenceError(verdict.failure or _not_converged(result), result)
    return result


def _check(molecule: object, precision: Any, guess: object, max_iterations: Any, progress: object) -> None:
    if not isinstance(molecule, Molecule):
        raise InputError(f"expected a Molecule, not {type(molecule).__name__}")
    low, high = PRECISION_RANGE
    if not isinstance(precision, Real) or not low <= float(precision) <= high:
        raise InputError(f"the precision must be from {low:g} to {high:g} hartree, not {precision!r}")
    if guess is not None and not isinstance(guess, Result):
        raise InputError(f"the guess must be a Result, not {type(guess).__name__}")
    if isinstance(guess, Result) and guess.molecule.symbols != molecule.symbols:
        raise InputError(
            f"the guess is for other atoms ({guess.molecule.formula}), or lists them in another order"
        )
    if isinstance(max_iterations, bool) or not isinstance(max_iterations, Integral) or max_iterations < 1:
        raise InputError(f"the iteration limit must be a whole number from 1 up, not {max_iterations!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")


def _result(
    molecule: Molecule,
    method: Method,
    precision: float,
    engine: Engine[Any],
    state: State[Any],
    history: list[Iteration],
    started: float,
) -> Result:
    spins, wavefunction = engine.spins, engine.wavefunction(state.orbitals)
    s_z = (spins.counts[0] - spins.counts[-1]) / 2
    contamination = (
        spins.counts[-1] - np.sum(engine.overlap(*state.orbitals) ** 2) if spins.occupation == 1 else 0
    )
    return Result(
        molecule=molecule,
        method=method.name,
        precision=precision,
        converged=state.assessment.converged,
        energy=state.energy,
        error_estimate=state.assessment.error_estimate if state.assessment.converged else np.inf,
        energy_parts=state.energies,
        functionals=method.functionals,
        exact_exchange=method.exact_exchange,
        dipole=molecule.numbers @ molecule.coordinates - spins.occupation * wavefunction.total_position(),
        s_squared=s_z * (s_z + 1) + max(float(contamination), 0),
        history=tuple(history),
        seconds=time.perf_counter() - started,
        peak_memory=_peak_memory(),
        _wavefunction=wavefunction,
        _fock_matrices=[(matrix + matrix.T) / 2 for matrix in state.fock_matrices],
    )


def _not_converged(result: Result) -> str:
    message = f"the SCF did not converge in {result.iterations} iterations"
    if result.orbital_energies[-1] > 0:
        message += "; the highest orbital's energy is positive, so its electron may not be bound"
    return message


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
