"""Where the tensor engine starts: the occupation with the lowest energy, or an earlier run's orbitals."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..._model.problem import Problem
from ..._scf.choice import Earlier
from ..._scf.iteration import iterate
from ..._support.types import Array
from .eigenstates import with_spares
from .engine import Channels, TensorEngine
from .frame import best_frame
from .guess import atomic_guess, occupations, random_states
from .linear import LinearEngine
from .moving import moved, moved_orbitals
from .orbitals_of_atoms import lowest_sites, sites
from .schedule import Progress, Schedule
from .system import System
from .wavefunction import TensorWavefunction

TRIAL_PRECISION = 3e-5  # hartree per electron, to which rival occupations are compared
TRIAL_ITERATIONS = 40
OTHER_MODEL = 3e-3  # hartree per electron: about the error of another method's orbitals
STIR = 0.02  # of functions with no symmetry: a state of one that the start lacks would never be found
FIRST_BINDING = 0.5  # of the atoms' own: molecules often bind their electrons less


def start_tensor(problem: Problem, earlier: Earlier | None) -> tuple[TensorEngine, Channels]:
    if earlier is not None and (resumed := _resume(problem, earlier)):
        return resumed
    system = System.of(problem, best_frame(problem.nuclei))
    return (_start_linear if problem.linear else _start_fresh)(system, problem)


def _start_fresh(system: System, problem: Problem) -> tuple[TensorEngine, Channels]:
    progress = Progress(FIRST_BINDING * system.binding)
    engine = TensorEngine(system, problem, Schedule(problem, progress))
    guess = atomic_guess(engine.level, sites(system, problem.spins.counts[0]))
    candidates = [
        list(map(guess.localised, candidate)) for candidate in occupations(guess, problem.spins.counts)
    ]
    if len(candidates) == 1:
        return engine, list(map(guess.on_level, candidates[0]))

    space, best, lowest = engine.level.space, None, np.inf
    rough = replace(problem, precision=TRIAL_PRECISION * problem.spins.electrons, forces=False)
    for occupied in candidates:
        trial = TensorEngine(system, rough, Schedule(rough, progress))
        start = trial.level.carried(space, list(map(guess.on_level, occupied)), trial.carrying_tolerance)
        for state in islice(iterate(trial, problem.terms, start), TRIAL_ITERATIONS):
            following = trial.schedule.following
            if state.assessment.failure or (following and following.is_check):
                break
        # Aufbau wins a tie, and a trial that did not converge counts as worse by its error.
        energy = state.energy + (state.assessment.error_estimate / 2 if best else 0)
        if best is None or energy < lowest:
            best, lowest = trial.wavefunction(state.orbitals), energy
    assert best
    return _continued(system, problem, best, replace(best.progress, remaining=np.inf))


def _start_linear(system: System, problem: Problem) -> tuple[TensorEngine, Channels]:
    count = with_spares(problem.spins.counts[0])
    basis = lowest_sites(system, count + count // 4)
    engine = LinearEngine(system, problem, Schedule(problem, Progress(FIRST_BINDING * system.binding)))
    guess = atomic_guess(engine.level, basis)
    states = random_states(engine.level, guess.basis, count, STIR)
    known = min(count, len(guess.energies))
    states[:known] += guess.on_level(guess.orbitals[:, :known])
    return engine, engine.split(states)


def _resume(problem: Problem, earlier: Earlier) -> tuple[TensorEngine, Channels] | None:
    """None if the earlier orbitals cannot serve: other spins, a distant geometry, or another operator's."""
    old, before = earlier.wavefunction, earlier.problem
    if (
        not isinstance(old, TensorWavefunction)
        or old.counts != problem.spins.counts
        or before.linear != problem.linear
    ):
        return None
    if (found := moved(old, problem)) is None:
        return None
    system, progress = found
    same_field = np.array_equal(_field(before.field), _field(problem.field))
    if before.method.name != problem.method.name or not same_field:
        progress = Progress(progress.binding, progress.error + OTHER_MODEL * problem.spins.electrons)
    return _continued(system, problem, old, progress)


def _continued(
    system: System, problem: Problem, old: TensorWavefunction, progress: Progress
) -> tuple[TensorEngine, Channels]:
    engine = (LinearEngine if problem.linear else TensorEngine)(system, problem, Schedule(problem, progress))
    orbitals = moved_orbitals(old, engine.level, engine.carrying_tolerance)
    if isinstance(engine, LinearEngine):
        count = len(orbitals[0])
        engine.spares = random_states(engine.level, orbitals[0], with_spares(count) - count, 1.0)
    return engine, orbitals


def _field(field: Array | None) -> Array:
    return np.zeros(3) if field is None else field
