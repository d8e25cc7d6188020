"""Whether an SCF is in the right state, and where it goes on if it is not.

A fresh run gets a quick look at its frontier orbitals when it has converged on its first discretisation,
where that is cheapest. Whatever that leaves open waits until the SCF has converged, so that there is a
provisional energy, and is then done on a coarse discretisation. A restarted run is examined at its end.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..._model.fragments import fragments
from ..._model.molecule import distances
from ..._model.problem import Problem
from ..._scf.backend import Restart
from ..._scf.stability import SMALL_MOLECULE, SOFT, UNMOVED, Stability
from ..._support.log import log
from ..newton import newton
from ..protocols import Scf, Snapshot
from .budget import LOOSE
from .descent import minimum
from .modes import CLEAR, Modes
from .other_minima import ScfSolution, explore, ranked
from .starts import has_small_gap
from .transfers import Transfers, after_transfer

MOST_TRANSFERS = 6  # each moves up to two electrons
# Hartree: a rotation within a d shell lowers the energy by about this times its negative curvature, which a
# coarse discretisation overrates by up to a third of SOFT.
DEPTH = 0.1
MOST_DOUBT = 0.8  # of the precision: what such a rotation may hold without being settled

Start = TypeVar("Start")


class Search:
    """The examination of one run. `restart` is the earlier run whose orbitals it starts from, if any."""

    def __init__(self, problem: Problem, restart: Restart | None) -> None:
        self._problem, self._follow = problem, problem.settings.stability == "follow"
        self._early = self._follow and restart is None
        self._looked = self._has_energy = False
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
        early = self._early and scf.settled
        due = scf.converged or (self._early and (stalled or scf.struggles)) or (early and self._has_energy)
        unknown = self.stability is None and self._problem.settings.stability != "off"
        examines = unknown and (due or (early and not self._looked))
        start = self._examine(scf, due) if examines else None
        if start is None and self.stability and self._transfers and (scf.converged or early):
            start = self._transfer(scf)
        self._has_energy |= scf.converged
        if start is not None or examines:
            return start
        if stalled and (surface := scf.present_surface()).affordable:
            scf.free_history()
            found = newton(surface, surface.projected(scf.reference))
            return scf.restarted(found.reference.snapshot(), found.remaining)
        return None

    def _examine(self, scf: Scf[Start], due: bool) -> Start | None:
        """Take the quick look, and go on to the full search if that is `due`."""
        small_gap = self._follow and self._explore and has_small_gap(scf.reference)
        surface, modes = scf.coarse_surface(), None
        looks, self._looked = not (self._looked or small_gap), True
        if looks:
            scf.free_history()
            modes = Modes(scf.reference if scf.settled else surface.projected(scf.reference))
            if curvature := modes.clear_curvature():
                self.stability = Stability(True, curvature, modes.triplet_curvature, self._follow)
        if self.stability or not due:
            return None
        if not surface.affordable:
            self.stability = Stability()
            return None
        if scf.converged:
            log.info(f"provisional energy: {scf.reference.energy:.6f} ± {scf.error_estimate:.1e} hartree")
        log.info("examining the state's stability")
        scf.free_history()
        if modes is None or scf.settled:
            del modes
            modes = Modes(surface.projected(scf.reference))
        gap, untried = None, 0
        outcome = None if small_gap else minimum(surface, modes, self._follow)
        # On the coarse discretisation, a saddle point may also slide away by itself.
        if outcome and not outcome.moved and scf.is_in_state(outcome.reference):
            best = ScfSolution.of(outcome, present=True)
        elif not self._follow:
            self.stability = Stability(False)
            return None
        elif outcome and not self._explore:
            best = ScfSolution.of(outcome)
        else:
            solutions, untried = explore(scf, surface, outcome or modes)
            best, gap = ranked(scf, solutions)
        triplet = None
        if len(self._problem.spins.counts) == 1:
            triplet = (modes if best.present else Modes(surface.restored(best.snapshot))).triplet_curvature
        del modes, outcome, surface
        self.stability = Stability(best.stable, best.curvature, triplet, self._follow, gap, untried=untried)
        if best.curvature < SOFT and (self._follow or best.stable):
            return self._allow_for_soft_modes(scf, best) or self._minimise_soft_modes(scf, best.snapshot)
        if best.present and scf.converged:  # its estimate must still allow for a soft mode
            return None if self.soft_curvature is None else scf.restarted(scf.reference.snapshot(), np.inf)
        return None if best.present and scf.settled else scf.restarted(best.snapshot, np.inf)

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
        self._early, self._explore, self._looked = True, True, False
        return scf.restarted(lower.snapshot, np.inf)

    def _allow_for_soft_modes(self, scf: Scf[Start], best: ScfSolution) -> Start | None:
        """For a metal complex at a loose precision, a tighter SCF costs far less than settling them."""
        assert self.stability
        precision, doubt = self._problem.settings.precision, DEPTH * max(SOFT / 3 - best.curvature, 0)
        large = self._problem.nuclei.charges.sum() > SMALL_MOLECULE
        is_complex = large and (scf.reference.minimal_basis.degrees > 1).any()
        if not (is_complex and best.stable and precision >= LOOSE and doubt < MOST_DOUBT * precision):
            return None
        self.stability = replace(self.stability, doubt=doubt)
        snapshot = scf.reference.snapshot() if best.present else best.snapshot
        return scf.restarted(snapshot, np.inf, precision - doubt)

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
