"""The other SCF solutions of a state with a small gap: other occupations, and other patterns of the spins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ..._support.log import log
from ..._support.types import Array
from ..protocols import Reference, Scf, Snapshot, Surface
from .budget import Budget
from .descent import Outcome, follow_steep_instabilities, minimum
from .modes import Modes
from .starts import differs, excited, planned_starts, random_starts, tried

MOST_KEPT = 4  # trials whose modes are followed
SADDLE = 0.02  # hartree: how far a trial may stall above its minimum, until its modes are followed
WINDOW = 0.006  # hartree: how far the coarse discretisation can misplace one state against another
# Hartree: states whose total and orbital energies agree so well are one, rotated or moved along a soft mode.
SAME_ENERGY, SAME_LEVELS = 1e-3, 1e-2
FIRST_PRECISION = 3e-5  # hartree for each electron, to which close solutions are compared at first
MARGIN = 3  # times its own estimate: how far a trial may yet fall
RANDOM_COST, EXAMINATION_COST = 12, 20  # about, in SCF steps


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
    def of(cls, outcome: Outcome, present: bool = False) -> ScfSolution:
        found = outcome.reference
        known = (found.snapshot(), found.energy, found.orbital_energies, outcome.stable, outcome.curvature)
        return cls(*known, present=present)


def explore(scf: Scf[Any], surface: Surface, first: Modes | Outcome) -> tuple[list[ScfSolution], int]:
    """The distinct minima within WINDOW of the lowest, and how many starts the budget left untried.

    `first` is the SCF's own state, which may be examined already.
    """
    own, budget = first.reference, Budget(scf.problem, surface)
    trials, untried = _trials(surface, own, budget)
    if isinstance(first, Modes) and own is not trials[0]:
        trials = _with(trials, follow_steep_instabilities(surface, first), surface.goal)
    found: list[ScfSolution] = []
    while trials:
        trial = trials.pop(0)
        if isinstance(first, Outcome) and trial is own:
            outcome = first
        elif not found or budget.left > EXAMINATION_COST:
            outcome = minimum(surface, Modes(trial), follow=True)
        else:  # it is examined later, if it turns out to be the lowest
            outcome = Outcome(trial, trial.remaining, None, 0.0, False)
        present = trial is own and not outcome.moved and scf.is_in_state(outcome.reference)
        solution = ScfSolution.of(outcome, present)
        found += [] if any(alike(solution, other) for other in found) else [solution]
    lowest = min(solution.energy for solution in found)
    return [solution for solution in found if solution.energy < lowest + WINDOW], untried


def _trials(surface: Surface, own: Reference, budget: Budget) -> tuple[list[Reference], int]:
    """The lowest states that the starts lead to, and how many of the planned starts were left."""
    trials, planned, random = [own], planned_starts(own), random_starts(own)
    for number in count(1):
        starts, lowest = planned or random, trials[0].energy
        if not starts or budget.left <= (0 if planned else RANDOM_COST):
            break
        trial = tried(surface, starts.pop(0), trials[0], partial(_ended, trials))
        log.info(f"other start {number} of {number + len(planned + random)}: {trial.energy:.6f}")
        if _ended(trials, trial):
            continue
        trials = _with(trials, trial, surface.goal)
        if trial.energy < lowest - WINDOW and budget.renew():
            planned = excited(trial) + planned
    return trials, len(planned)


def decided(known: Sequence[Reference | ScfSolution], trial: Reference) -> bool:
    """Whether a trial will end far above the known states, or in one of them."""
    least = trial.energy - MARGIN * trial.remaining
    joins = any(alike(trial, other) and least > other.energy - SAME_ENERGY for other in known)
    return joins or least > min(other.energy for other in known) + SADDLE


def _ended(known: list[Reference], trial: Reference) -> bool:
    """Whether a trial is decided, or so close to a known state that the examination of that covers it."""
    orbitals = [rows.T for rows in trial.minimal_orbitals]
    level = (other for other in known if other.energy < trial.energy + WINDOW)
    return decided(known, trial) or not all(differs(orbitals, other) for other in level)


def _with(trials: list[Reference], trial: Reference, resolution: float) -> list[Reference]:
    """The lowest distinct trials, ascending, once that one has joined them."""
    if any(alike(trial, other) and other.energy < trial.energy + resolution for other in trials):
        return trials
    kept = sorted([*(other for other in trials if not alike(trial, other)), trial], key=lambda t: t.energy)
    return [each for each in kept[:MOST_KEPT] if each.energy < kept[0].energy + SADDLE]


def ranked(scf: Scf[Any], solutions: list[ScfSolution]) -> tuple[ScfSolution, float | None]:
    """The lowest solution and the gap to the next. They are refined while their order is in doubt."""
    wanted = scf.problem.settings.precision
    precision, gap = FIRST_PRECISION * scf.problem.spins.electrons, None
    while len(solutions) > 1:
        precision = precision if precision > 3 * wanted else wanted
        best, *others = sorted((_refined(scf, each, precision) for each in solutions), key=lambda s: s.energy)
        others = [other for other in others if not alike(best, other)]
        gap = others[0].energy - best.energy if others else gap
        doubtful = [other for other in others if other.energy - other.error < best.energy + best.error]
        solutions = [best, *doubtful] if precision > wanted else [best]
        precision /= 10
    return solutions[0], gap


def alike(a: Reference | ScfSolution, b: Reference | ScfSolution) -> bool:
    levels = np.abs(a.orbital_energies - b.orbital_energies).max()
    return abs(a.energy - b.energy) < SAME_ENERGY and bool(levels < SAME_LEVELS)


def _refined(scf: Scf[Any], solution: ScfSolution, precision: float) -> ScfSolution:
    if solution.present and scf.converged:
        own = scf.reference
        return replace(
            solution, energy=own.energy, orbital_energies=own.orbital_energies, error=scf.error_estimate
        )
    found, assessment = scf.refined(solution.snapshot, precision)
    log.info(f"a close solution, refined: {found.energy:.6f}")
    return replace(
        solution,
        snapshot=found.snapshot(),
        energy=found.energy,
        orbital_energies=found.orbital_energies,
        error=assessment.error_estimate,
    )
