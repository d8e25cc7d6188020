"""Where the tensor engine starts: from the atoms' orbitals, or from an earlier run's."""

import numpy as np

from ..._model.problem import Problem
from ..._model.terms import Needs
from ..._scf.choice import Earlier
from ..._support.log import log
from ..._support.types import Array
from .eigenstates import with_spares
from .engine import Channels, TensorEngine
from .frame import best_frame
from .guess import Guess, atomic_basis, atomic_guess, random_states
from .kinds import engine_for
from .kinks import KinkedSchedule
from .linear import LinearEngine
from .moving import moved, moved_orbitals
from .orbitals_of_atoms import lowest_sites, sites
from .schedule import Progress, Schedule
from .system import System
from .wavefunction import TensorWavefunction

OTHER_MODEL = 3e-3  # hartree per electron: about the error of another method's orbitals
STIR = 0.02  # of functions with no symmetry: a state of one that the start lacks would never be found
FIRST_BINDING = 0.5  # of the atoms' own: molecules often bind their electrons less
EXCHANGE_FIELD = 0.15  # hartree: by so much an atom's moment lowers the levels of its own spin


def fresh_engine(problem: Problem) -> TensorEngine:
    system = System.of(problem, best_frame(problem.nuclei))
    return _engine(system, problem, Progress(FIRST_BINDING * system.binding))


def first_orbitals(engine: TensorEngine) -> tuple[Channels, Guess]:
    log.info("a guess from the atoms' orbitals")
    if isinstance(engine, LinearEngine):
        return _first_states(engine)
    atoms = sites(engine.system, engine.problem.spins.counts[0])
    basis = atomic_basis(engine.level, atoms)
    guess = atomic_guess(engine.level, atoms, basis)
    return [guess.functions(orbitals, basis) for orbitals in _occupied(guess, engine.problem)], guess


def _occupied(guess: Guess, problem: Problem) -> list[Array]:
    counts, moments = problem.spins.counts, problem.molecule._moments
    if len(counts) == 2 and not problem.spins.shared:
        if moments is not None:
            field = EXCHANGE_FIELD * np.diag(np.clip(moments, -1, 1)[guess.owners])
            fields = zip((-field, field), counts, strict=True)
            return [guess.localised(guess.filled(guess.hamiltonian + own, count)) for own, count in fields]
        # Equal spins stay equal, even on a saddle point. Where no mode will be followed, they start apart.
        if counts[0] == counts[1] < len(guess.energies) and problem.stability != "follow":
            *others, highest, lowest = guess.orbitals.T[: counts[0] + 1]
            frontier = (highest + lowest) / np.sqrt(2), (highest - lowest) / np.sqrt(2)
            return [guess.localised(np.transpose([*others, orbital])) for orbital in frontier]
    return list(map(guess.lowest, counts))


def _first_states(engine: LinearEngine) -> tuple[Channels, Guess]:
    count = with_spares(engine.problem.spins.counts[0])
    atoms = lowest_sites(engine.system, count + count // 4)
    basis = atomic_basis(engine.level, atoms)
    guess = atomic_guess(engine.level, atoms, basis)
    states = random_states(engine.level, basis, count, STIR)
    known = min(count, len(guess.energies))
    states[:known] += guess.functions(guess.orbitals[:, :known], basis)
    return engine.split(states), guess


def resumed(problem: Problem, earlier: Earlier) -> tuple[TensorEngine, Channels] | None:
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
    if not before.has_operator_of(problem):
        progress = Progress(progress.binding, progress.error + OTHER_MODEL * problem.spins.electrons)
    return continued(system, problem, old, progress)


def continued(
    system: System, problem: Problem, old: TensorWavefunction, progress: Progress
) -> tuple[TensorEngine, Channels]:
    engine = _engine(system, problem, progress)
    orbitals = moved_orbitals(old, engine.level, engine.carrying_tolerance)
    if isinstance(engine, LinearEngine):
        count = len(orbitals[0])
        engine.spares = random_states(engine.level, orbitals[0], with_spares(count) - count, 1.0)
    return engine, orbitals


def _engine(system: System, problem: Problem, progress: Progress) -> TensorEngine:
    schedule = (KinkedSchedule if Needs.KINKS in problem.needs else Schedule)(problem, progress)
    return (LinearEngine if problem.linear else engine_for)(system, problem, schedule)
