"""The tolerances of each iteration of the tensor engine, its error estimate, and when to stop.

The SCF converges on working discretisations of falling tolerance. One iteration on a much finer one, the
check, ends the run. It subtracts the decrease of the energy that its step predicts, as a second-order
correction, and estimates the error from the size of that correction. If the estimate is too large, the
iteration goes on from there.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...._model.problem import Problem
from ...._model.terms import Errors, Needs
from ...._response.protocols import Demand, Region
from ...._scf.engine import Assessment
from ...._scf.forces import Forces
from ...._support.types import Array
from ..basis.resolution import Tolerances, size, sparing_splines
from ..fock.fock import TensorFock
from ..fock.frozen_exchange import valence_share
from .forces import ForceAccuracy
from .progress import Measurement, Progress
from .squeezed import for_squeezed
from .stages import CHECKING, FINER, REGIONS, RESPONDING, SETTLING, WORKING, Stage

LEEWAY = 1.8  # the last working stage's target over the precision, once there are atoms enough to average
COARSEST = 5e-4  # hartree for each atom: the first stage's target. A coarser one is no cheaper.
LEAST_RATIO, MOST_RATIO = 30, 300  # between the targets of two working stages
# Hartree for each atom, on a stage that only compares states. Most of its error lies in the atomic cores,
# and is the same for all of them.
COMPARISON_TARGET, COMPARISON_GOAL = 1.5e-3, 2e-5
SPARED = 3  # the tolerance `shells` may be this much looser, to keep the splines from crowding
FLOOR_SHARE = 0.8  # of a precision: an error above it that no iteration removes calls for a finer check
MAX_CHECKS = 4  # more would only exhaust the memory
FORCE_CHECKS, FORCE_ITERATIONS = 2, 8  # the most that the forces alone may ask for, and on each of them

PROJECTION_SHARE = 0.2  # of a stage's target

# A stage ends when further steps would lower the energy by less than this share of its target.
SETTLED = 0.07
# The softness is the decrease of the energy in all further steps, over that predicted for the next one.
LEAST_SOFTNESS, MOST_SOFTNESS = 2.0, 100.0
PATIENCE, PROGRESS = 10, 0.3  # in so many iterations, the predicted decrease should fall to this share
SOFT_SHARE = 0.3  # of a predicted decrease: the most that is taken to lie along a known soft mode
LEAST_CURVATURE = 3e-3  # a softer mode needs second-order steps

CORRECTION_UNCERTAINTY = 0.27  # relative: the preconditioner that predicts it knows nothing of the potential
NOISE = 1.5  # times the check's target: the errors of its quadratures, which the correction does not show

UNSCREENED = 100  # the square of a bare potential is this much larger, and so is the error of compression
MIN_IONISATION_ENERGY = 0.002  # hartree: a more weakly bound electron would need a box of over 250 bohr
WALL_MARGIN = 0.6  # below this share of the ionisation energy that the walls were set for, they must move
RESPONSE_WALLS = 1.5  # a response's walls suit an ionisation energy that is this much lower
RYDBERG_WALLS = 0.015  # hartree, for excited states. Their tails' low tolerance serves a third of it too.
UNBOUND_ITERATIONS = 6  # in the largest box, near convergence, before an electron counts as lost


class Schedule:
    """The stages of a run: the present `stage`, and the `following` one once that is over."""

    _curvature = 1.0  # of the softest mode, if a stability analysis has found a soft one
    _follows_working = False  # whether the stage before this one was a working stage of this run
    _least_ratio = LEAST_RATIO
    half_width = 0.0  # of a level in a field: a part of the error that nothing removes
    term_errors = Errors()  # of the terms' own discretisations, in the latest iteration

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._problem, self.progress = problem, replace(progress, checks=0)
        self._coarsest = COARSEST * len(problem.nuclei)
        leeway = LEEWAY * len(problem.nuclei) / (len(problem.nuclei) + 1)
        # The target, the goal and the shares of the last working stage; then those of the check.
        self._last = min(leeway * problem.settings.precision, self._coarsest)
        self._last_goal, self._last_shares = SETTLED * self._last, for_squeezed(WORKING, problem.nuclei)
        self._checking, self._looser, self._forces = for_squeezed(CHECKING, problem.nuclei), 1.0, None
        if problem.settings.forces:
            self._forces = forces = ForceAccuracy(problem)
            for_energy, self._last = self._last, min(self._last, forces.target)
            self._last_goal = min(SETTLED * self._last, forces.goal)
            self._last_shares = forces.limited(self._last_shares, self._last)
            self._looser = min(for_energy / self._last, FINER)  # forces ask most of the basis
            self._checking = forces.checking(self._checking, self._last, self._looser)
        self.notices: list[str] = []  # doubts about the error estimates
        self._checks = self._unbound = 0
        self._decreases: list[float] = []  # predicted, on this stage
        self._own = np.inf  # the error of the check's discretisation itself
        # Orbitals from a run without forces lack what only forces need of a basis.
        allowed = self._last * (2 if progress.measured or not self._forces else 0.3)
        ready = progress.error <= allowed and progress.remaining <= self._last_goal
        self.stage = self._check(self._last) if ready else self._working(progress.error)
        self.following: Stage | None = None  # set once this stage is over

    def dearest_stages(self) -> list[Stage]:
        """The stages that end the run if all goes to plan."""
        return [self._stage(self._last, False), self._check(self._last)]

    def coarse(self) -> tuple[Stage, float]:
        """A stage on which to compare states, and its goal."""
        target, goal = (share * size(self._problem.nuclei) for share in (COMPARISON_TARGET, COMPARISON_GOAL))
        tolerances = self._tolerances(WORKING, target, goal)
        return Stage(target, tolerances, _allowed(self.progress.ionisation_energy), False), goal

    def settling(self, ionisation_energy: float) -> tuple[Stage, float]:
        """A stage on which to find the minimum along soft modes, and its goal."""
        goal = self._goal_for(self._last)
        tolerances = self._tolerances(SETTLING, self._last, goal)
        return Stage(self._last, tolerances, _allowed(ionisation_energy), False), goal

    def responding(self, demand: Demand) -> Stage:
        """A stage for linear response, with fine quadratures and wide walls."""
        target = demand.target * size(self._problem.nuclei)
        shares = replace(RESPONDING, **REGIONS[demand.region])
        tolerances = self._tolerances(shares, target, demand.goal)
        ionisation_energy = self.progress.ionisation_energy / RESPONSE_WALLS
        if demand.region is Region.RYDBERG:
            ionisation_energy = min(ionisation_energy, RYDBERG_WALLS)
        return Stage(target, tolerances, _allowed(ionisation_energy), False)

    def allow_for_soft_mode(self, curvature: float) -> None:
        """Expect more of the energy to remain than the steps predict, as a stability analysis has found."""
        self._curvature = curvature

    @property
    def needs_exact_energies(self) -> bool:
        """Whether each iteration's energy and operator are used, and not only the orbitals that they give."""
        return self.stage.is_check

    @property
    def stalled(self) -> bool:
        """Whether a working stage has stopped converging, though its electrons are bound."""
        if self.stage.is_check or self.following or self.progress.ionisation_energy <= MIN_IONISATION_ENERGY:
            return False
        earlier, latest = self._decreases[:-PATIENCE], self._decreases[-PATIENCE:]
        return self.iterations >= 2 * PATIENCE and min(latest) > PROGRESS * min(earlier)

    @property
    def lost_electron(self) -> bool:
        """Whether an electron has stayed unbound even in the largest box."""
        return self._unbound >= UNBOUND_ITERATIONS

    @property
    def refines(self) -> bool:
        """Whether a working stage has just converged, and a finer one follows."""
        return (
            not self.stage.is_check
            and self.following is not None
            and self.following.target < self.stage.target
        )

    def observe(self, fock: TensorFock, improved: list[Array]) -> None:
        """Look at an iteration's operator and improved orbitals, before `assess`. Only subclasses do."""

    def advance(self) -> None:
        assert self.following
        self._checks, self._follows_working = self._checks + self.stage.is_check, not self.stage.is_check
        self.stage, self.following, self._decreases = self.following, None, []

    @property
    def iterations(self) -> int:
        """The number of iterations so far on this stage."""
        return len(self._decreases)

    @property
    def goal(self) -> float:
        """The stage has converged when less energy than this remains."""
        return self._goal_for(self._last if self.stage.is_check else self.stage.target)

    @property
    def noise(self) -> float:
        """What inexact solutions may add to the next iteration's energy."""
        expected = self._decreases[-1] if self._decreases else 0
        return max(0.003 * expected, 0.05 * min(self.goal, self.stage.target))

    @property
    def projection_tolerance(self) -> float:
        """What the projection onto this stage may cost. A check has no further iteration to mend that."""
        most = PROJECTION_SHARE * self.stage.target
        return min(most, self.goal) if self.stage.is_check else most

    def assess(
        self, predicted_decrease: float, step_ratio: float, ionisation_energy: float, hidden: float = 0.0
    ) -> Assessment:
        """Judge an iteration, and set `following` if it ends the stage.

        `step_ratio` is the multiple of the last step that would have been best. `hidden` is what the
        predicted decrease may lack, because exact exchange was only modelled.
        """
        stage, first = self.stage, not self._decreases
        self._decreases.append(predicted_decrease)
        bound = ionisation_energy > MIN_IONISATION_ENERGY
        lost = (
            stage.ionisation_energy <= MIN_IONISATION_ENERGY
            and predicted_decrease + hidden < self._coarsest
            and not bound
        )
        self._unbound = self._unbound + 1 if lost else 0
        if stage.is_check:
            estimate, converged = self._assess_check(predicted_decrease, step_ratio, ionisation_energy, first)
            estimate += self.half_width
        else:
            remaining = (predicted_decrease + hidden) * self._softness(step_ratio)
            self.progress = Progress(
                ionisation_energy, remaining + stage.target, remaining, self.progress.checks
            )
            estimate, converged = self.progress.error, False
            if self.walls_too_close and predicted_decrease + hidden < max(self.goal, 0.1 * self._coarsest):
                self.following = self._stage(stage.target, False)
            elif remaining < self.goal and bound:
                self.following = (self._check if stage.target <= self._last else self._working)(stage.target)
        failure = None if converged else self._failure(estimate)
        correction = self._correction(predicted_decrease) if stage.is_check else 0.0
        return Assessment(float(estimate), converged, failure, correction=correction)

    def with_forces(self, verdict: Assessment, compute: Callable[[], Forces]) -> Assessment:
        """The verdict of `assess`, once it has judged the forces too, if they are due."""
        if not (self._forces and self.stage.is_check and verdict.converged):
            return verdict
        wanted = self._forces.precision
        symptoms = self._forces.symptoms(*self._basis_errors(), self.progress.remaining)
        if symptoms.error > wanted and self.iterations == 1:
            return replace(verdict, converged=False)  # its step gives the orbitals this finer basis
        forces = compute()
        symptoms = self._forces.with_noise(symptoms, forces.net, self.term_errors.force)
        verdict = replace(verdict, forces=replace(forces, error=symptoms.error))
        if symptoms.error <= wanted:
            return verdict
        if self.iterations < FORCE_ITERATIONS and symptoms.noise < FLOOR_SHARE * wanted:
            return replace(verdict, converged=False)
        if self._checks + 1 < FORCE_CHECKS:
            self.following = self._finer_check()
            return replace(verdict, converged=False)
        doubt = f"the forces' error estimate stays at {symptoms.error:.1e} hartree/bohr, above {wanted:.1e}"
        if self._problem.settings.force_precision is not None:
            return replace(verdict, converged=False, failure=doubt)
        self.notices.append(doubt)
        return verdict

    def _assess_check(
        self, predicted_decrease: float, step_ratio: float, ionisation_energy: float, first: bool
    ) -> tuple[float, bool]:
        stage, precision = self.stage, self._problem.settings.precision - self.half_width
        if first:
            # This decrease comes from the new, stiff directions; the soft ones were measured before. It
            # shows what the stage before missed, and so what this one does.
            remaining = min(self.progress.remaining, predicted_decrease * MOST_SOFTNESS)
            self._own, estimate = self._first_errors(predicted_decrease)
            estimate += remaining
        else:
            known = max(self.progress.remaining, LEAST_SOFTNESS * predicted_decrease)
            remaining = min(predicted_decrease * self._softness(step_ratio), known)
            estimate = remaining + self._own
        error = remaining + stage.target - self._correction(predicted_decrease)
        measured = self._measurement(predicted_decrease) if first else self.progress.measured
        self.progress = Progress(ionisation_energy, error, remaining, self.progress.checks + 1, measured)
        if self.walls_too_close:
            self.following = self._stage(self._last, False)
        elif self._own > FLOOR_SHARE * precision:
            self.following = self._finer_check()
        bound = ionisation_energy > MIN_IONISATION_ENERGY
        return estimate, bool(estimate <= precision and bound and not self.walls_too_close)

    def _first_errors(self, predicted_decrease: float) -> tuple[float, float]:
        """The error of a check's discretisation, and the same with that of the correction added."""
        own = predicted_decrease / FINER + self._quadrature_error
        if Needs.GRADIENT in self._problem.needs:  # what `sparing_splines` has added
            own += (
                self.stage.tolerances.shells * size(self._problem.nuclei)
                - CHECKING.shells * self.stage.target
            )
        return own, CORRECTION_UNCERTAINTY * predicted_decrease + own

    @property
    def _quadrature_error(self) -> float:
        return NOISE * self._looser * self.stage.target + self.term_errors.energy

    def _correction(self, predicted_decrease: float) -> float:
        return -predicted_decrease

    def _measurement(self, predicted_decrease: float) -> Measurement | None:
        """What later geometries may inherit from the first iteration on a check."""
        if not (self._forces and self._follows_working):
            return None
        return Measurement(self._last, self._forces.precision, predicted_decrease)

    def _basis_errors(self) -> tuple[float, float]:
        """On a check: the target of the basis that the orbitals have used, and the energy that it misses."""
        if self.iterations == 1:
            return FINER * self.stage.target, self._decreases[0]
        return self.stage.target, self._decreases[0] / FINER

    def _goal_for(self, target: float) -> float:
        """Early stages converge well past their target, since soft modes are smooth, and cheapest there."""
        last = self._last_goal * min(1, target / self._last)
        return last if target <= self._last else float(np.sqrt(SETTLED * target * last))

    def _softness(self, step_ratio: float) -> float:
        """Predicted decreases that fall slowly, or a step that fell short, show a soft mode."""
        decreases = self._decreases[-4:]
        if len(decreases) < 2:
            return 10 * LEAST_SOFTNESS
        fall = decreases[-1] / (decreases[0] + 1e-300)
        rate = min(fall ** (1 / (len(decreases) - 1)), 1 - 1 / MOST_SOFTNESS)
        seen = np.clip(max(1.5 / (1 - rate), step_ratio**2), LEAST_SOFTNESS, MOST_SOFTNESS)
        return float(max(seen, SOFT_SHARE / max(self._curvature, LEAST_CURVATURE)))

    @property
    def walls_too_close(self) -> bool:
        allowed = self.stage.ionisation_energy
        least = max(WALL_MARGIN * allowed, MIN_IONISATION_ENERGY)
        return allowed > MIN_IONISATION_ENERGY and self.progress.ionisation_energy < least

    def _working(self, error: float) -> Stage:
        """The next working stage, for orbitals with that error."""
        first = min(self._coarsest, error / LEAST_RATIO)
        if first < self._least_ratio * self._last:
            return self._stage(self._last, False)
        return self._stage(min(first, max(error / MOST_RATIO, LEAST_RATIO * self._last)), False)

    def _check(self, after: float) -> Stage:
        return self._stage(after / FINER, True)

    def _finer_check(self) -> Stage:
        return self._check(self.stage.target)

    def _stage(self, target: float, is_check: bool) -> Stage:
        working = self._last_shares if target <= self._last else WORKING
        shares, settled = (self._checking, target) if is_check else (working, self._goal_for(target))
        return Stage(
            target,
            self._tolerances(shares, target, settled),
            _allowed(self.progress.ionisation_energy),
            is_check,
        )

    def _tolerances(self, shares: Tolerances, target: float, settled: float) -> Tolerances:
        tolerances = sparing_splines(shares.times(target / size(self._problem.nuclei)), SPARED)
        if Needs.GRADIENT not in self._problem.needs:
            tolerances = replace(tolerances, shells=np.inf, integrand=np.inf)
        if Needs.PROJECTORS not in self._problem.needs:
            tolerances = replace(tolerances, ecp=np.inf)
        if Needs.PAIRS in self._problem.needs:
            method = self._problem.method
            near, far = abs(method.exact_exchange), abs(method.long_range_exchange)
            short_range = max(near, valence_share(near, far))
            tolerances = tolerances.over(["exchange", "rounding"], short_range)
            tolerances = tolerances.over(["pairs"], max(near, far))
        # What compression leaves out changes with each step, so convergence stalls at that noise.
        noise = settled / target / (UNSCREENED if self._problem.linear else 1)
        return replace(tolerances, compression=noise * tolerances.compression)

    def _failure(self, estimate: float) -> str | None:
        if self.following and self._checks + self.stage.is_check >= MAX_CHECKS:
            return f"the error estimate stays at {estimate:.1e} hartree on ever finer meshes"
        return None


def _allowed(ionisation_energy: float) -> float:
    """The ionisation energy that the walls are set for. It falls a little as the SCF goes on."""
    return max(0.9 * ionisation_energy, MIN_IONISATION_ENERGY)
