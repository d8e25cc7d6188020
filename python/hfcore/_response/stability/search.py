"""Whether an SCF is in the right state, and where it goes on if it is not.

A fresh run is examined when it has converged on its first discretisation, where that is cheapest, or at once
if its gap is small. A restarted run is examined at its end. All but a quick look at the frontier orbitals is
done on a coarse discretisation.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..._model.fragments import fragments
from ..._model.molecule import distances
from ..._model.problem import Problem
from ..._scf.backend import Restart
from ..._scf.stability import SOFT, UNMOVED, Stability
from ..._support.log import log
from ..newton import newton
from ..protocols import Scf, Snapshot
from .descent import minimum
from .modes import CLEAR, Modes
from .other_minima import ScfSolution, explore, low_excitations, ranked
from .transfers import Transfers, after_transfer

MOST_TRANSFERS = 6  # each moves up to two electrons

Start = TypeVar("Start")


class Search:
    """The examination of one run. `restart` is the earlier run whose orbitals it starts from, if any."""

    def __init__(self, problem: Problem, restart: Restart | None) -> None:
        self._problem, self._follow = problem, problem.settings.stability == "follow"
        self._early = self._follow and restart is None
        self._explore = problem.molecule._moments is None  # given moments choose the solution
        separate = self._follow and self._explore and not problem.linear and fragments(problem.nuclei).any()
        self._transfers = MOST_TRANSFERS if separate else 0  # that may still be made
        self.stability: Stability | None = None
        if restart and restart.stability and restart.problem.has_operator_of(problem):
            self.stability = _inherited(restart.stability, restart.problem, problem)
            self._explore &= not restart.stability.searched
            self._transfers *= self.stability is not restart.stability
        if problem.linear and problem.settings.stability != "off":
            self.stability = Stability(True, searched=True)  # the eigensolver finds the lowest states

    @property
    def soft_curvature(self) -> float | None:
        """The curvature of a stable mode that is too soft to show in the SCF's rate of convergence."""
        known = None if self._problem.linear else self.stability
        return known.curvature if known and known.stable and known.curvature < CLEAR else None

    def review(self, scf: Scf[Start]) -> Start | None:
        """Look at the latest iteration, and return a better place to go on from, if there is one."""
        stalled = scf.stalled and not self._problem.linear
        due = scf.converged or (self._early and (stalled or scf.settled or self._has_small_gap(scf)))
        examines = due and self.stability is None and self._problem.settings.stability != "off"
        start = self._examine(scf) if examines else None
        if start is None and self._transfers and (scf.converged or (self._early and scf.settled)):
            start = self._transfer(scf)
        if start is not None or examines:
            return start
        if stalled and (surface := scf.present_surface()).affordable:
            scf.free_history()
            found = newton(surface, surface.projected(scf.reference))
            return scf.restarted(found.reference.snapshot(), found.remaining)
        return None

    def _has_small_gap(self, scf: Scf[Any]) -> bool:
        counts = self._problem.spins.counts
        return self._follow and self._explore and low_excitations(scf.reference.minimal_basis, counts) > 0

    def _examine(self, scf: Scf[Start]) -> Start | None:
        surface, small_gap = scf.coarse_surface(), self._has_small_gap(scf)
        scf.free_history()
        modes = Modes(scf.reference if scf.settled else surface.projected(scf.reference))
        if not small_gap and (curvature := modes.clear_curvature()):
            self.stability = Stability(True, curvature, modes.triplet_curvature, self._follow)
            return None
        if not surface.affordable:
            self.stability = Stability()
            return None
        log.info("examining the state's stability")
        if scf.settled:
            del modes
            modes = Modes(surface.projected(scf.reference))
        outcome = None if small_gap else minimum(surface, modes, self._follow)
        # On the coarse discretisation, a saddle point may also slide away by itself.
        if outcome and not outcome.moved and scf.is_in_state(outcome.reference):
            best, gap, kept = ScfSolution.of(outcome), None, True
        elif not self._follow:
            self.stability = Stability(False)
            return None
        elif outcome and not self._explore:
            best, gap, kept = ScfSolution.of(outcome), None, False
        else:
            (best, gap), kept = ranked(scf, explore(surface, outcome or modes)), False
        triplet = None
        if len(self._problem.spins.counts) == 1:
            triplet = (modes if kept else Modes(surface.restored(best.snapshot))).triplet_curvature
        del modes, outcome, surface
        self.stability = Stability(best.stable, best.curvature, triplet, self._follow, gap)
        if best.curvature < SOFT and (self._follow or best.stable):
            return self._minimise_soft_modes(scf, best.snapshot)
        if kept and (scf.converged or scf.settled):
            return None
        return scf.restarted(best.snapshot, np.inf)

    def _transfer(self, scf: Scf[Start]) -> Start | None:
        """Go on from a lower state in which the fragments have other charges or spins, if there is one."""
        assert self.stability
        transfers, left, self._transfers = Transfers(scf.reference), self._transfers - 1, 0
        self.stability = replace(self.stability, radicals=transfers.favours_radicals())
        if not (starts := transfers.promising()):
            return None
        if not scf.coarse_surface().affordable:
            self.stability = replace(self.stability, stable=None)
            return None
        scf.free_history()
        lower, gap = after_transfer(scf, starts)
        if lower is None:
            rivals = (rival for rival in (gap, self.stability.rival) if rival is not None)
            self.stability = replace(self.stability, rival=min(rivals, default=None))
            return None
        self.stability, self._transfers = None, left
        self._early = self._explore = True
        return scf.restarted(lower.snapshot, np.inf)

    def _minimise_soft_modes(self, scf: Scf[Start], snapshot: Snapshot) -> Start:
        assert self.stability
        surface = scf.settling_surface(snapshot)
        if not surface.affordable:
            self.stability = replace(self.stability, stable=None)
            return scf.restarted(snapshot, np.inf)
        log.info("settling the state's soft modes")
        found = minimum(surface, Modes(surface.restored(snapshot)), self._follow, self.stability.curvature)
        doubt = max(found.remaining - surface.goal, 0)
        self.stability = replace(self.stability, stable=found.stable, curvature=found.curvature, doubt=doubt)
        return scf.restarted(found.reference.snapshot(), min(found.remaining, surface.goal))


def _inherited(stability: Stability, before: Problem, problem: Problem) -> Stability | None:
    """What the analysis of an earlier run settles for this one."""
    old, new = before.settings, problem.settings
    if new.stability == "off" or (
        new.stability == "follow" and not (stability.searched and stability.stable)
    ):
        return None
    stretch = np.abs(distances(problem.nuclei.positions) - distances(before.nuclei.positions)).max()
    tighter_forces = new.forces and (not old.forces or new.wanted_force_error < old.wanted_force_error)
    if stretch < UNMOVED and new.precision >= old.precision and not tighter_forces:
        return stability
    return stability.after(float(stretch))
