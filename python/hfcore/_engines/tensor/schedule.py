"""Which tolerances each iteration of the tensor engine has, what its error is, and when to stop.

The SCF passes through working stages of falling tolerance. A stage lays out new meshes, and its first
iteration probes them for what the orbitals miss. One iteration on much finer meshes ends the run: this check
corrects the energy for what its probe finds, and estimates the error from the size of that correction.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._model.problem import Problem
from ..._scf.engine import Assessment
from .level import Tolerances
from .probe import Probe

COARSEST = 1e-3  # hartree per proton: the first stage's target, about a tenth of the guess's error
# The most by which the target falls from stage to stage, and the least that is worth a stage.
STAGE_RATIO, LEAST_RATIO = 50, 4
# The last working stage's target, over the precision. A lower one loses what it saves in retries.
LEEWAY = 6
# Forces get no correction, and follow the error near one atom. So their leeway grows with the molecule.
LEEWAY_PER_PROTON = 1 / 6
RETRY_RATIO = 3  # a failed check is followed by a working stage and a check that are this much finer
MAX_CHECKS = 5  # more would only exhaust the memory

# Tolerances, as multiples of a working stage's target and of the precision. Errors in the Coulomb terms reach
# the final energy only in second order, as long as a check follows, so working stages can be loose with them.
WORKING = Tolerances(ranks=0.2, mesh=0.08, grid=0.3, exchange=1)
CHECKING = Tolerances(ranks=0.15, mesh=0.06, grid=0.03, exchange=0.03)
# Forces feel what a grid does to the cores in first order.
WORKING_FORCES, CHECKING_FORCES = replace(WORKING, grid=0.04), replace(CHECKING, mesh=0.03, grid=0.007)
SETTLED = 0.2  # a stage ends when further steps would gain less than this share of the precision
SETTLED_FOR_FORCES = 0.02
# It also ends after this many iterations in a row that gain under this share of what their steps promise.
STALLED_ITERATIONS, STALLED = 3, 0.1

# The preconditioner ignores the potential, so a probe's step falls short. The factors keep its own directions
# with this weight, which lets later steps make up for it. The thrifty one allows for 40% and saves a third of
# the cores: enough for a large molecule's energy, but not for forces.
STEP_DOUBT, THRIFTY_STEP_DOUBT = 1.0, 0.16

# The noise that blocks may cause each other, as shares of that gain and of the last one: too little for DIIS.
COUPLING, EARLY_COUPLING = 0.003, 0.0003

# A probe sees no error that lies outside the factors on two axes at once, and steps up to 30% short. So
# orbitals lack up to UNSEEN times what it finds. From H to Kr they typically lack the gain within the
# factors, and MISSED_WEIGHT times the energy that it finds outside them.
UNSEEN, MISSED_WEIGHT = 1.5, 1.3
# The estimate takes these shares of that gain, and of the missed energy, which a sample knows less well.
GAIN_DOUBT = 0.2
MISSED_DOUBT = {Probe.FULL: 0.35, Probe.SAMPLE: 0.6}
GRID_DOUBT = 5  # the most by which the grids have been seen to overshoot their tolerance, H to Kr
# Large molecules get the cheaper probes. A sample is steady only with this many independent parts: orbitals,
# at most two per atom.
LARGE_FROM = 9

MIN_BINDING = 0.002  # hartree: an electron bound more weakly than this would need a box of over 250 bohr
UNBOUND_ITERATIONS = 6  # in the largest box, near convergence, before an electron counts as lost


@dataclass(frozen=True)
class Stage:
    tolerances: Tolerances
    probe: Probe  # of its first iteration
    is_check: bool


class Schedule:
    """Its last three arguments describe the orbitals at the start, and then follow each iteration.

    `binding` is that of the highest orbital. `error` is that of the orbitals' own energy, without a
    correction, and `remaining` the part of it that steps within their factors would remove.
    """

    def __init__(
        self, problem: Problem, binding: float, error: float = np.inf, remaining: float = np.inf
    ) -> None:
        self._problem, self.binding, self.error, self.remaining = problem, binding, error, remaining
        protons = problem.nuclei.charges.sum()
        self._large = min(max(problem.spins.counts), 2 * len(problem.nuclei)) >= LARGE_FROM
        self._coarsest = COARSEST * protons
        self._leeway = min(LEEWAY, LEEWAY_PER_PROTON * protons) if problem.forces else LEEWAY
        allowed = self._leeway * problem.precision
        last = self._target = self._last_target = min(allowed, max(problem.precision, self._coarsest))
        self._targets: list[float] = []  # of the working stages to come, the next one last
        if error > allowed or not self._settled_for_forces:
            first = min(self._coarsest, error / STAGE_RATIO)
            stages = int(np.ceil(np.log(max(first / last / LEAST_RATIO, 1)) / np.log(STAGE_RATIO)))
            self._targets = list(
                np.geomspace(last, np.clip(first, last, last * STAGE_RATIO**stages), stages + 1)
            )
        self._checks = self._unbound = self._stalled = 0
        self._energy, self._gain = np.nan, 0.0

    def dearest_stages(self) -> list[Stage]:
        """Those that end the run if all goes to plan."""
        return [*map(self._working, self._targets[:1]), self._check()]

    def advance(self) -> None:
        """Begin the next stage."""
        self._widest = self.binding <= MIN_BINDING
        if self._targets:
            self._target = self._targets.pop()
            self.stage = self._working(self._target)
        else:
            self.stage = self._check()
            self._checks += 1
        self.probe = self.stage.probe

    def assess(self, energy: float, gain: float, missed: float, softness: float, homo: float) -> Assessment:
        """`gain` and `missed` are what a step would gain within the factors, and outside them."""
        change, remaining = np.nan_to_num(abs(energy - self._energy)), gain * softness
        self._stalled = self._stalled + 1 if self.probe is Probe.NONE and change < STALLED * gain else 0
        if self.probe is Probe.NONE:
            estimate = self.error = remaining + self._target
        else:
            # A probe's gain is mostly of stiff, newly opened directions; the soft ones were measured before.
            remaining, own = min(remaining, self.remaining), self.stage.tolerances
            # This level's own error: what its tolerances allow, or its share of the last level's if more.
            drift = change * min(own.grid / (WORKING.exchange * self._target), 1)
            rest = remaining + own.mesh + max(GRID_DOUBT * own.grid, drift)
            estimate = self.error = UNSEEN * (gain + missed) + rest
            if self.stage.is_check:
                estimate = GAIN_DOUBT * gain + MISSED_DOUBT[self.probe] * missed + rest
                self.error = min(self.error, LEEWAY * estimate)
        self._energy, self._gain, self.remaining, self.binding = energy, gain, remaining, -homo

        bound = self.binding > MIN_BINDING
        self._unbound = self._unbound + 1 if self._widest and gain < self._coarsest and not bound else 0
        converged = (
            self.stage.is_check and bound and self._settled_for_forces and estimate <= self._problem.precision
        )
        correction = -(gain + MISSED_WEIGHT * missed) if self.stage.is_check else 0.0
        failure = None if converged else self._failure(estimate)
        if self.stage.is_check:  # in case another iteration is asked for
            self._targets = [self._last_target / RETRY_RATIO**self._checks]
        elif not bound and not self._targets and not self._widest:
            self._targets = [self._target]  # once more, in the largest box
        return Assessment(float(estimate), bool(converged), failure, correction=correction)

    @property
    def settled(self) -> float:
        """Early stages go well past their target: soft directions are smooth, and cheapest there."""
        share = SETTLED_FOR_FORCES if self._problem.forces else SETTLED
        early = np.sqrt(max(self._target / self._last_target, 1))
        return float(share * min(self._problem.precision, self._target) * early)

    @property
    def coupling(self) -> float:
        """What the algebra between blocks may cost, in hartree."""
        if self.stage.is_check:
            return COUPLING * self.settled
        expected = self._gain if self.probe is Probe.NONE else self._target
        return max(COUPLING * self.settled, EARLY_COUPLING * expected)

    @property
    def step_doubt(self) -> float:
        return THRIFTY_STEP_DOUBT if self._large and not self._problem.forces else STEP_DOUBT

    @property
    def stage_is_over(self) -> bool:
        if self.probe is not Probe.NONE:
            return self.stage.is_check
        if self.binding <= MIN_BINDING:  # only the largest box can tell whether the electron stays
            return not self._widest and self.remaining < 10 * self._target
        return self.remaining < self.settled or self._stalled >= STALLED_ITERATIONS

    @property
    def ready_to_check(self) -> bool:
        return not self._targets and self.stage_is_over

    @property
    def _settled_for_forces(self) -> bool:
        return not self._problem.forces or self.remaining < SETTLED_FOR_FORCES * self._problem.precision

    def _working(self, target: float) -> Stage:
        tolerances = WORKING_FORCES if self._problem.forces else WORKING
        return Stage(tolerances.times(target), Probe.LEAN if self._large else Probe.FULL, False)

    def _check(self) -> Stage:
        problem = self._problem
        scale = problem.precision * self._leeway / LEEWAY / RETRY_RATIO**self._checks
        if problem.forces:
            return Stage(CHECKING_FORCES.times(scale), Probe.FULL, True)
        return Stage(CHECKING.times(scale), Probe.SAMPLE if self._large else Probe.FULL, True)

    def _failure(self, estimate: float) -> str | None:
        if self._unbound >= UNBOUND_ITERATIONS:
            return (
                f"an electron is not bound: the highest orbital's energy is {-self.binding:+.3f} hartree, "
                f"and must be below {-MIN_BINDING}"
            )
        if self._checks == MAX_CHECKS:
            return f"the error estimate stays at {estimate:.1e} hartree on ever finer meshes"
        return None
