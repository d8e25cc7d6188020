"""The tensor engine under the SCF driver. It takes the orbitals through the discretisations of a schedule."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...._core import algebra
from ...._model.problem import Problem
from ...._model.terms import Errors, Needs
from ...._scf.engine import Assessment
from ...._scf.forces import total_forces
from ...._scf.lowdin import inverse_root
from ...._scf.minimiser import Minimiser
from ...._support.types import Array
from ..accuracy import memory
from ..accuracy.binding import Binding
from ..accuracy.schedule import Schedule
from ..accuracy.stages import Stage
from ..basis.space import Block, scaled
from ..basis.system import System
from ..exchange.pairs import Pairs, sort_by_domain
from ..fock.fock import TensorFock
from ..fock.spin_restriction import SpinRestriction
from ..guess.antibonding import Antibonding
from ..guess.metal_shells import MetalShells
from ..operators.discretisation import TensorDiscretisation
from ..wavefunction.wavefunction import TensorWavefunction
from .exchange_builds import Builds, builds_for

# Attraction cancels part of the kinetic energy, so with T alone the best steps are 1.2 to 1.5 times as long.
# The first step on a discretisation keeps T, since the new directions are too stiff to feel the potential.
MASS = 1.5
FAR = 50  # times the goal: from a larger predicted decrease, the antibonding orbitals pay for themselves
FURTHEST = 0.7  # radians: beyond it, the energy is far from quadratic in a rotation

Channels = list[Array]


class TensorEngine:
    """Orbitals are localised, and are the rows of an array in the space of the present `discretisation`."""

    _minimiser: Minimiser
    _builds: Builds
    _antibonding: Antibonding | None

    def __init__(
        self,
        system: System,
        problem: Problem,
        schedule: Schedule,
        discretisation: TensorDiscretisation | None = None,
        pairs: Pairs | None = None,
        reach: float = 0.0,
    ) -> None:
        """`discretisation` and `pairs` are those of the schedule's stage, if they exist already.

        Otherwise exchange is planned from the first orbitals of each stage. `Pairs` explains `reach`.
        """
        self.system, self.problem, self.schedule = system, problem, schedule
        self.discretisation = discretisation or self._discretisation(schedule.stage)
        self.pairs, self.restriction, self._reach = pairs, SpinRestriction(), reach
        stages = {schedule.stage, *schedule.dearest_stages()}
        memory.require(problem, *((self.discretisation_of(stage), _least_depth(stage)) for stage in stages))
        self._begin_stage()

    def discretisation_of(self, stage: Stage) -> TensorDiscretisation:
        return self.discretisation if stage == self.schedule.stage else self._discretisation(stage)

    def free_history(self) -> None:
        self._minimiser, self._antibonding = Minimiser(self._minimiser.depth), None

    def orthonormal(self, orbitals: Channels) -> Channels:
        for phi in orbitals:
            algebra.mix(inverse_root(self.overlap(phi, phi)), phi, phi, 0.0)
        if Needs.PAIRS in self.problem.needs and self.pairs is None:
            self.pairs = Pairs(
                self.discretisation, *sort_by_domain(self.discretisation, orbitals), self._reach
            )
        return orbitals

    def overlap(self, a: Array, b: Array) -> Array:
        return self.discretisation.overlap.between(a, b)

    def fock(self, orbitals: Channels) -> TensorFock:
        exchange, tolerance = self._builds.following(), self.schedule.noise
        return TensorFock(self.discretisation, self.pairs, orbitals, tolerance, exchange, self.restriction)

    def assess(
        self, fock: TensorFock, matrices: list[Array], energy: float
    ) -> tuple[Assessment, Callable[[], Channels]]:
        steps, shifts = fock.take_residuals(), self.restriction.shifts(matrices)
        precondition = partial(self._precondition, shifts)
        # A check's first step predicts the correction, which is calibrated for the kinetic term alone.
        corrects = self.schedule.stage.is_check and not self.schedule.iterations
        if not corrects and (shells := MetalShells.of(self.discretisation)):
            precondition = partial(self._with_shells, shells, self.restriction.sets(fock.orbitals), shifts)
        per_electron = self._minimiser.step(steps, precondition, self._builds.jumps, self._trusted)
        decrease = fock.occupation * per_electron
        self._builds.observe(fock.exchange, decrease)
        orbitals = self.restriction.channels(stepped(self.restriction.sets(fock.orbitals), steps))
        self.schedule.observe(fock, orbitals)

        def advance() -> Channels:
            nonlocal orbitals
            following = self.schedule.following
            if following and following.with_basis_of(self.schedule.stage) == following:
                self._advance(self.discretisation.with_quadratures(following.tolerances))
            elif following:
                orbitals = self._next_stage(orbitals)  # which frees the old ones before the fit
                self.discretisation.fit(orbitals, self.schedule.projection_tolerance)
            else:
                self._allow_history()
                far = self.schedule.iterations > 1 and decrease > FAR * self.schedule.goal
                if far and not (self._antibonding or self.schedule.stage.is_check):
                    self._antibonding = Antibonding(self.discretisation, orbitals[-1])
            return orbitals

        return self._judge(fock, decrease, self._minimiser.step_ratio), advance

    def wavefunction(self, orbitals: Channels) -> TensorWavefunction:
        blocks = [[Block(self.discretisation.space, phi)] for phi in orbitals]
        system = self.system
        return TensorWavefunction(
            blocks, system.frame, system.positions, self.schedule.progress, self.discretisation.mesh
        )

    def _precondition(self, shifts: list[Array], residuals: Channels, further: float = 0.0) -> float:
        """Replace each residual r_i by δφ_i = (T/mass − F_ii)⁻¹ r_i, and return Σ_i r_i·δφ_i."""
        mass, decrease = MASS if self._minimiser.has_history else 1.0, 0.0
        for r, shift in zip(residuals, shifts, strict=True):
            scale = mass / self.restriction.uses(len(r))
            if self._antibonding:
                products = self._antibonding.precondition(r, shift + further, mass)
            else:
                products = self.discretisation.preconditioner.apply(r, mass * (shift + further))
            decrease += float(scale @ products)
            scaled(scale, r, r)
        return decrease

    def _trusted(self, steps: Channels) -> float:
        return min(1.0, float(np.tan(FURTHEST)) / self.discretisation.longest(steps))

    def _with_shells(
        self,
        shells: MetalShells,
        orbitals: Channels,
        shifts: list[Array],
        residuals: Channels,
        further: float,
    ) -> float:
        """As `_precondition`, with the term for metals' shells added."""
        terms = [
            shells.amplitudes(r, phi, shift, self.restriction.uses(len(r)))
            for r, phi, shift in zip(residuals, orbitals, shifts, strict=True)
        ]
        decrease = self._precondition(shifts, residuals, further)
        for step, (amplitudes, own) in zip(residuals, terms, strict=True):
            shells.add(amplitudes, step)
            decrease += own
        return decrease

    def _judge(self, fock: TensorFock, predicted_decrease: float, step_ratio: float) -> Assessment:
        binding, hidden = Binding(self.problem, fock), self._builds.hidden
        x, y, z = self.discretisation.space.shape
        self.schedule.half_width = binding.half_width
        errors = [term.errors(fock) for term in self.problem.terms]
        self.schedule.term_errors = Errors(*np.sum(errors, axis=0))
        verdict = self.schedule.assess(predicted_decrease, step_ratio, binding.ionisation_energy, hidden)
        verdict = binding.judged(verdict, self.schedule, predicted_decrease + hidden)
        verdict = self.schedule.with_forces(
            verdict, lambda: total_forces(self.problem, fock, fock.pulay_forces())
        )
        return replace(verdict, ranks=(x, y, z))

    def _next_stage(self, orbitals: Channels) -> Channels:
        """Move on to the following stage, and return the orbitals as dual vectors of its discretisation."""
        assert self.schedule.following
        before = self.discretisation.space
        self._advance(self._discretisation(self.schedule.following))
        return self.discretisation.duals(before, orbitals)

    def _advance(self, discretisation: TensorDiscretisation) -> None:
        self.schedule.advance()
        # A displaced run keeps its centre's domains, since a new plan would make the forces jump.
        self.pairs = self.pairs.on(discretisation) if self.pairs and self.system.anchor else None
        self.discretisation = discretisation
        self._begin_stage()

    def _discretisation(self, stage: Stage) -> TensorDiscretisation:
        return TensorDiscretisation(self.system, stage.tolerances, stage.ionisation_energy)

    def _begin_stage(self) -> None:
        self._minimiser, self._antibonding = Minimiser(0), None
        self._builds = builds_for(self.problem, self.schedule)
        if self.schedule.stage.is_check:
            memory.require(self.problem, (self.discretisation, 0))
        else:
            self._allow_history()

    def _allow_history(self) -> None:
        """Make room for further iterations on this discretisation. Most checks need none."""
        if not self._minimiser.depth:
            memory.require(self.problem, (self.discretisation, memory.LEAST_DEPTH))
            self._minimiser = Minimiser(memory.longest_history(self.discretisation, self.problem))


def stepped(orbitals: Channels, steps: Channels) -> Channels:
    """Overwrite each step with its orbital less that step, and return them."""
    for step, phi in zip(steps, orbitals, strict=True):
        algebra.combine_rows(-np.ones(len(phi)), step, np.ones(len(phi)), phi)
    return steps


def _least_depth(stage: Stage) -> int:
    return 0 if stage.is_check else memory.LEAST_DEPTH
