"""Where the tensor engine starts: from the atoms' orbitals, or from an earlier run's."""

import numpy as np

from ...._model.problem import Problem, Purpose
from ...._model.terms import Needs
from ...._scf.backend import Restart
from ...._support.log import log
from ...._support.types import Array
from ..accuracy.meta_gga import MetaGgaSchedule
from ..accuracy.moved import MovedSchedule
from ..accuracy.progress import Progress
from ..accuracy.schedule import Schedule
from ..accuracy.unchecked import DifferenceSchedule, StepSchedule
from ..basis.orientation import best_frame
from ..basis.system import System
from ..guess.hund import polarised
from ..guess.minimal_basis import lowest_sites, sites
from ..guess.moments import with_moments
from ..guess.projection import moved, project_to_geometry
from ..guess.sap import Guess, atomic_basis, atomic_guess, random_states
from ..operators.eigenstates import with_spares
from ..wavefunction.wavefunction import TensorWavefunction
from .bare import LinearEngine
from .engine import Channels, TensorEngine
from .rohf import OpenShellEngine

OTHER_MODEL = 3e-3  # hartree per electron: about the error of another method's orbitals
RANDOM_SHARE = 0.02  # of the first states. Without it, a symmetry that the start lacks is never found.
FIRST_IONISATION_SHARE = 0.5  # of the atoms' ionisation energy: molecules often bind their electrons less

Start = tuple[TensorEngine, Channels]


def minimising_engine(problem: Problem) -> type[TensorEngine]:
    """The variant whose quasi-Newton steps keep the problem's spin restriction."""
    return OpenShellEngine if problem.spins.shared else TensorEngine


def fresh_engine(problem: Problem) -> TensorEngine:
    system = System.of(problem, best_frame(problem.nuclei))
    return _engine(system, problem, Progress(FIRST_IONISATION_SHARE * system.ionisation_energy))


def first_orbitals(engine: TensorEngine) -> tuple[Channels, Guess]:
    log.info("a guess from the atoms' orbitals")
    if isinstance(engine, LinearEngine):
        return _first_states(engine)
    atoms = sites(engine.system, engine.problem.spins.counts[0])
    basis = atomic_basis(engine.discretisation, atoms)
    guess = atomic_guess(engine.discretisation, atoms, basis)
    return [guess.functions(orbitals, basis) for orbitals in _occupied(guess, engine.problem)], guess


def _occupied(guess: Guess, problem: Problem) -> list[Array]:
    counts, moments = problem.spins.counts, problem.molecule._moments
    if len(counts) == 2 and not problem.spins.shared:
        if moments is not None:
            return with_moments(guess, problem, moments)
        # Equal spins stay equal, even on a saddle point. Where no mode will be followed, they start apart.
        if counts[0] == counts[1] < len(guess.energies) and problem.settings.stability != "follow":
            *others, highest, lowest = guess.orbitals.T[: counts[0] + 1]
            frontier = (highest + lowest) / np.sqrt(2), (highest - lowest) / np.sqrt(2)
            return [guess.localised(np.transpose([*others, orbital])) for orbital in frontier]
    return polarised(guess, counts) if counts[0] > counts[-1] else list(map(guess.lowest, counts))


def _first_states(engine: LinearEngine) -> tuple[Channels, Guess]:
    count = with_spares(engine.problem.spins.counts[0])
    atoms = lowest_sites(engine.system, count + count // 4)
    basis = atomic_basis(engine.discretisation, atoms)
    guess = atomic_guess(engine.discretisation, atoms, basis)
    states = random_states(engine.discretisation, basis, count, RANDOM_SHARE)
    known = min(count, len(guess.energies))
    states[:known] += guess.functions(guess.orbitals[:, :known], basis)
    return engine.split(states), guess


def resumed(problem: Problem, restart: Restart) -> Start | None:
    """A start from an earlier run, or None if its spins, geometry or kinds of terms are too different."""
    old, before = restart.wavefunction, restart.problem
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
        progress = Progress(
            progress.ionisation_energy, progress.error + OTHER_MODEL * problem.spins.electrons
        )
    return continued(system, problem, old, progress)


def continued(system: System, problem: Problem, old: TensorWavefunction, progress: Progress) -> Start:
    engine = _engine(system, problem, progress)
    orbitals = project_to_geometry(old, engine.discretisation, engine.schedule.projection_tolerance)
    if isinstance(engine, LinearEngine):
        count = len(orbitals[0])
        engine.keep_spares(random_states(engine.discretisation, orbitals[0], with_spares(count) - count, 1.0))
    return engine, orbitals


def _schedule(problem: Problem, progress: Progress) -> type[Schedule]:
    if problem.purpose is Purpose.STEP and not problem.linear:
        return StepSchedule
    if problem.purpose in (Purpose.CENTRE, Purpose.DIFFERENCE):
        return DifferenceSchedule
    if Needs.KINKS in problem.needs:
        return MetaGgaSchedule
    return MovedSchedule if problem.settings.forces and progress.measured else Schedule


def _engine(system: System, problem: Problem, progress: Progress) -> TensorEngine:
    schedule = _schedule(problem, progress)(problem, progress)
    return (LinearEngine if problem.linear else minimising_engine(problem))(system, problem, schedule)
