"""Where the tensor engine starts: the occupation with the lowest energy, or an earlier run's orbitals."""

from itertools import islice

import numpy as np

from .._engine import Spins, Wavefunction
from .._methods import Method
from .._molecule import Molecule
from .._scf import iterate
from .algebra import Orbitals
from .engine import TensorEngine
from .frame import best_frame
from .guess import Guess, atomic_guess, occupations
from .system import System
from .wavefunction import TensorWavefunction

TRIAL_PRECISION = 1e-4  # hartree per electron, to which rival occupations are compared
TRIAL_ITERATIONS = 30


def start_tensor(
    molecule: Molecule, spins: Spins, method: Method, precision: float, earlier: Wavefunction | None
) -> tuple[TensorEngine, list[Orbitals]]:
    if isinstance(earlier, TensorWavefunction) and tuple(map(len, earlier.orbitals)) == spins.counts:
        system = System.of(molecule, earlier.frame)
        if np.allclose(system.positions, earlier.layout.positions, rtol=0, atol=1e-9):
            engine = TensorEngine(system, spins, method, precision)
            return engine, engine.resume(earlier)
    system = System.of(molecule, best_frame(molecule))
    guess = atomic_guess(system, spins.counts[0])
    candidates = occupations(guess, spins.counts)
    engine = TensorEngine(system, spins, method, precision)
    if len(candidates) == 1:
        return engine, engine.begin(guess, candidates[0])
    trials = [_trial(system, spins, method, guess, candidate) for candidate in candidates]
    _, best = min(trials, key=lambda trial: trial[0])
    return engine, engine.resume(best)


def _trial(
    system: System, spins: Spins, method: Method, guess: Guess, occupied: list[np.ndarray]
) -> tuple[float, TensorWavefunction]:
    engine = TensorEngine(system, spins, method, TRIAL_PRECISION * sum(spins.counts) * spins.occupation)
    for state in islice(iterate(engine, method.terms(len(spins.counts)), engine.begin(guess, occupied)), TRIAL_ITERATIONS):
        if state.assessment.converged or state.assessment.failure:
            break
    return state.energy, engine.wavefunction(state.orbitals)
