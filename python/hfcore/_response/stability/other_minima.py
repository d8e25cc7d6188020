"""The other SCF solutions of a state with a small gap: other occupations, and other patterns of the spins."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ..._scf.minimal_basis import MinimalBasis
from ..._support.log import log
from ..._support.types import Array
from ..protocols import Reference, Scf, Snapshot, Surface
from .cndo import CndoModel
from .descent import Outcome, follow_steep_instabilities, minimum
from .modes import Modes

SMALL_GAP = 0.06  # hartree: across a smaller gap, the guess may have filled the wrong level
MOST_MINIMA, LEAST_RANDOM, MOST_RANDOM = 8, 3, 8  # of the starts
MOST_KEPT = 4  # trials whose modes are followed
MODEL_WINDOW = 0.2  # hartree: how far the CNDO model can misplace one state against another
SADDLE = 0.02  # hartree: how far a trial may stall above its minimum, until its modes are followed
WINDOW = 0.006  # hartree: how far the coarse discretisation can misplace one state against another
# Hartree: states whose total and orbital energies agree so well are one, rotated or moved along a soft mode.
SAME_ENERGY, SAME_LEVELS = 1e-3, 1e-2
FIRST_PRECISION = 3e-5  # hartree for each electron, to which close solutions are compared at first


def low_excitations(basis: MinimalBasis, counts: tuple[int, ...], gap: float = SMALL_GAP) -> int:
    """How many single excitations of the guess cost less than `gap`."""
    return sum(int(np.sum(basis.energies[n:] - basis.energies[:n, None] < gap)) for n in counts)


@dataclass(frozen=True)
class ScfSolution:
    snapshot: Snapshot
    energy: float
    orbital_energies: Array
    stable: bool | None
    curvature: float
    error: float = WINDOW / 2
    present: bool = False  # whether the SCF is in this state already

    @classmethod
    def of(cls, outcome: Outcome) -> ScfSolution:
        found = outcome.reference
        return cls(found.snapshot(), found.energy, found.orbital_energies, outcome.stable, outcome.curvature)


def explore(surface: Surface, first: Modes | Outcome) -> list[ScfSolution]:
    """The distinct minima within WINDOW of the lowest, from a first state that may be examined already."""
    trials = [first.reference if isinstance(first, Outcome) else follow_steep_instabilities(surface, first)]
    basis = first.reference.minimal_basis
    starts = _starts(basis, first.reference.problem.spins.counts)
    for number, start in enumerate(starts, 1):
        trial = surface.guessed(list(map(basis.localised, start)), hopeless=trials[0].energy + SADDLE)
        log.info(f"other start {number} of {len(starts)}: {trial.energy:.6f}")
        if not any(alike(trial, other) and other.energy < trial.energy + surface.goal for other in trials):
            trials = [other for other in trials if not alike(trial, other)]
            trials = sorted([*trials, trial], key=lambda trial: trial.energy)[:MOST_KEPT]
            trials = [trial for trial in trials if trial.energy < trials[0].energy + SADDLE]
    found: list[ScfSolution] = []
    while trials:
        trial = trials.pop(0)
        known = first if isinstance(first, Outcome) and trial is first.reference else None
        solution = ScfSolution.of(known or minimum(surface, Modes(trial), follow=True))
        found += [] if any(alike(solution, other) for other in found) else [solution]
    lowest = min(solution.energy for solution in found)
    return [solution for solution in found if solution.energy < lowest + WINDOW]


def ranked(scf: Scf[Any], solutions: list[ScfSolution]) -> tuple[ScfSolution, float | None]:
    """The lowest solution and the gap to the next. They are refined while their order is in doubt."""
    wanted = scf.problem.settings.precision
    precision, gap = max(FIRST_PRECISION * scf.problem.spins.electrons, wanted), None
    while len(solutions) > 1:
        best, *others = sorted((_refined(scf, each, precision) for each in solutions), key=lambda s: s.energy)
        others = [other for other in others if not alike(best, other)]
        gap = others[0].energy - best.energy if others else gap
        doubtful = [other for other in others if other.energy - other.error < best.energy + best.error]
        solutions = [best, *doubtful] if precision > wanted else [best]
        precision = max(precision / 10, wanted)
    return solutions[0], gap


def _starts(basis: MinimalBasis, counts: tuple[int, ...]) -> list[list[Array]]:
    """The CNDO model's minima, and random starts for the states that it cannot tell apart."""
    model = CndoModel(basis, 1.0)  # exact exchange keeps occupations whole, so each has its own minimum
    count = min(LEAST_RANDOM + low_excitations(basis, counts, 2 * SMALL_GAP) // 2, MOST_RANDOM)
    minima = model.minima(counts, MODEL_WINDOW)[:MOST_MINIMA]
    return [each.orbitals for each in minima] + list(islice(model.starts(counts), count))


def alike(a: Reference | ScfSolution, b: Reference | ScfSolution) -> bool:
    levels = np.abs(a.orbital_energies - b.orbital_energies).max()
    return abs(a.energy - b.energy) < SAME_ENERGY and bool(levels < SAME_LEVELS)


def _refined(scf: Scf[Any], solution: ScfSolution, precision: float) -> ScfSolution:
    found, assessment = scf.refined(solution.snapshot, precision)
    log.info(f"a close solution, refined: {found.energy:.6f}")
    return replace(
        solution,
        snapshot=found.snapshot(),
        energy=found.energy,
        orbital_energies=found.orbital_energies,
        error=assessment.error_estimate,
    )
