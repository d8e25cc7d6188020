"""Where the tensor engine starts: the occupation with the lowest energy, or an earlier run's orbitals."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from ..._model.problem import Problem
from ..._model.spins import Spins
from ..._scf.choice import Earlier
from ..._scf.iteration import State, iterate
from ..._support.types import Array
from .algebra import Orbitals
from .eigenstates import Linear, LinearFock
from .engine import TensorEngine
from .fock import TensorFock
from .frame import best_frame
from .guess import Guess, atomic_guess, occupations
from .moving import moved
from .system import System
from .wavefunction import TensorWavefunction

TRIAL_PRECISION = 2e-5  # hartree per electron, to which rival occupations are compared
TRIAL_ITERATIONS = 40
LEVEL_DOUBT = 8  # the most by which one level's error may exceed the estimate's mean share
OTHER_MODEL = 3e-3  # hartree per electron: about the error of another method's orbitals


def start_tensor(problem: Problem, earlier: Earlier | None) -> tuple[TensorEngine, list[Orbitals]]:
    if earlier is not None and (resumed := _resume(problem, earlier)):
        return resumed
    system = System.of(problem, best_frame(problem.nuclei))
    engine = TensorEngine(system, problem)
    guess = atomic_guess(system, problem.spins.counts[0])
    candidates = occupations(guess, problem.spins.counts)
    if problem.linear or len(candidates) > 1:
        engine.plan(guess, candidates[0])  # before any trial, since it may refuse the run
    if problem.linear:
        return engine, engine.resume(lowest_of_more(system, problem, skip=(0, 0)))
    best = 0
    if len(candidates) > 1:
        trials = (_trial(system, problem, guess, occupied)[1] for occupied in candidates)
        # Aufbau wins a tie, and a trial that did not converge counts as worse by its error.
        energies = [
            trial.energy + trial.assessment.error_estimate * (n > 0) / 2 for n, trial in enumerate(trials)
        ]
        best = int(np.argmin(energies))
    return engine, engine.begin(guess, candidates[best])


def lowest_of_more(
    system: System, problem: Problem, skip: tuple[int, ...], linear: Linear = LinearFock
) -> TensorWavefunction:
    """The lowest states of a linear operator, roughly. The guess passes over its `skip` lowest orbitals.

    Davidson's method cannot find a state of a symmetry that its start lacks, so it starts with spare ones.
    """
    wanted = problem.spins.counts
    more = tuple(count + 4 + count // 4 for count in wanted)
    guess = atomic_guess(system, skip[0] + max(more))
    starts = [guess.orbitals[:, first : first + count] for first, count in zip(skip, more, strict=False)]
    problem = replace(problem, spins=Spins(tuple(start.shape[1] for start in starts)))

    def sorted_out(state: State[Orbitals, TensorFock]) -> bool:
        doubt = LEVEL_DOUBT * state.assessment.error_estimate / problem.spins.electrons
        levels = zip(map(np.linalg.eigvalsh, state.fock_matrices), wanted, strict=True)
        return all(np.all(np.diff(values)[count - 1 : count] > doubt) for values, count in levels)

    engine, state = _trial(system, problem, guess, starts, linear, sorted_out)
    return engine.wavefunction(state.orbitals).lowest(state.fock_matrices, wanted)


def _trial(
    system: System,
    problem: Problem,
    guess: Guess,
    occupied: list[Array],
    linear: Linear | None = None,
    sorted_out: Callable[[State[Orbitals, TensorFock]], bool] | None = None,
) -> tuple[TensorEngine, State[Orbitals, TensorFock]]:
    """A rough run. `sorted_out` tells if a stage may be the last."""
    rough = replace(problem, precision=TRIAL_PRECISION * problem.spins.electrons, forces=False)
    engine = TensorEngine(system, rough, linear)
    for state in islice(iterate(engine, problem.terms, engine.begin(guess, occupied)), TRIAL_ITERATIONS):
        if state.assessment.converged or state.assessment.failure or engine.schedule.ready_to_check:
            break
        if sorted_out and engine.schedule.stage_is_over and sorted_out(state):
            break
    state.fock.release()
    return engine, state


def _resume(problem: Problem, earlier: Earlier) -> tuple[TensorEngine, list[Orbitals]] | None:
    """None if the earlier orbitals cannot serve: other spins, a distant geometry, or another operator's."""
    old, before = earlier.wavefunction, earlier.problem
    if not isinstance(old, TensorWavefunction) or tuple(map(len, old.orbitals)) != problem.spins.counts:
        return None
    same_model = before.method.name == problem.method.name and np.array_equal(
        _field(before.field), _field(problem.field)
    )
    if before.linear != problem.linear:
        return None
    if (carried := moved(old, problem)) is None:
        return None
    system, start = carried
    if not same_model:
        start = replace(start, error=start.error + OTHER_MODEL * problem.molecule.electrons, remaining=np.inf)
    engine = TensorEngine(system, problem)
    return engine, engine.resume(start)


def _field(field: Array | None) -> Array:
    return np.zeros(3) if field is None else field
