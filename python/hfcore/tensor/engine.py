"""The tensor engine's schedule: which discretisation each iteration uses, and when to stop.

The SCF passes through working stages of falling tolerance. A stage lays out new meshes, and its first
iteration probes them for what the orbitals miss. One iteration on much finer meshes ends the run: this check
corrects the energy for what its probe finds, and estimates the error from the size of that correction.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._diis import DEPTH
from .._engine import Assessment
from .._memory import require_memory
from .._problem import Problem
from .._scf import inverse_root, lowdin
from .._types import Array
from . import ranks
from .algebra import Orbitals, TuckerAlgebra, join, overlap_within_blocks
from .eigenstates import LinearFock
from .fock import TensorFock
from .forces import forces
from .fragments import fragments, whole
from .guess import Guess
from .level import Layout, Level, Tolerances
from .memory import Needs, needs
from .probe import Probe
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction

COARSEST = 1e-3  # hartree per proton: the first stage's target, about a tenth of the guess's error
STAGE_RATIO = 50  # the most by which the target falls from stage to stage
LEEWAY = 6  # the last working stage's target, over the precision
# Forces get no correction, and follow the error near one atom. So their leeway grows with the molecule.
LEEWAY_PER_PROTON = 1 / 6
RETRY_RATIO = 3  # a failed check is followed by a working stage and a check that are this much finer
MAX_CHECKS = 5  # more would only exhaust the memory

# Tolerances, as multiples of a working stage's target and of the precision. Errors in the Coulomb terms reach
# the final energy only in second order, as long as a check follows, so working stages can be loose with them.
WORKING = Tolerances(ranks=0.2, mesh=0.08, grid=0.3, exchange=1)
CHECKING = Tolerances(ranks=0.15, mesh=0.06, grid=0.03, exchange=0.03)
# Forces feel what a grid does to the cores in first order.
WORKING_FORCES, CHECKING_FORCES = replace(WORKING, grid=0.08), replace(CHECKING, mesh=0.03, grid=0.007)
SETTLED = 0.1  # a stage ends when further steps would gain less than this share of the precision
SETTLED_FOR_FORCES = 0.03

# A probe sees no error that lies outside the factors on two axes at once, and steps up to 30% short.
UNSEEN = 1.5
# From H to Kr, the energy that orbitals lack is typically 1.1 times the correction. The estimate takes these
# shares of the gain within the factors, and of the missed energy, which a sample knows less well.
GAIN_DOUBT = 0.2
MISSED_DOUBT = {Probe.FULL: 0.35, Probe.SAMPLE: 0.6}
GRID_DOUBT = 5  # the most by which the grids have been seen to overshoot their tolerance, H to Kr
SAMPLED_FROM = 9  # a sample is steady only with this many independent parts: orbitals, at most two per atom

MIN_BINDING = 0.002  # hartree: an electron bound more weakly than this would need a box of over 250 bohr
UNBOUND_ITERATIONS = 6  # in the largest box, near convergence, before an electron counts as lost


class TensorEngine(TuckerAlgebra):
    """With `linear` the operator does not depend on the orbitals, and Davidson's method finds its states."""

    def __init__(self, system: System, problem: Problem, linear: bool = False) -> None:
        self.spins, self.system, self._problem = problem.spins, system, problem
        self._linear = linear or problem.method.bare
        self._leeway = min(LEEWAY, LEEWAY_PER_PROTON * system.charges.sum()) if problem.forces else LEEWAY
        coarsest = max(problem.precision, COARSEST * system.charges.sum())
        self._last_target = min(self._leeway * problem.precision, coarsest)
        self._targets: list[float] = []  # of the working stages to come, the next one last
        self._checks = self._unbound = 0
        self.history_depth = DEPTH
        self._anchors: list[Orbitals] = []  # of several blocks: the first orbitals on the current factors
        self._energy = np.nan  # this and the rest are of the latest iteration
        self._remaining = np.inf  # what further steps within the factors would gain
        self._error = np.inf  # of the orbitals' own energy, without a correction

    def begin(self, guess: Guess, occupied: list[Array]) -> list[Orbitals]:
        """Start from orbitals over the guess's atomic orbitals."""
        charges, positions = self.system.charges, self.system.positions
        parts = whole(len(charges)) if self._linear else fragments(charges, positions)
        orbitals, tiles = [], []
        for channel in occupied:
            local = channel if self._linear else guess.localised(channel)
            tile = parts.assign(guess.populations(local))
            order = np.argsort(tile, kind="stable")
            orbitals.append(local[:, order])
            tiles.append(tile[order])
        self._layout, self._binding = Layout(charges, positions, parts, tiles), self.system.binding
        self._plan(np.inf)
        self._begin_stage(lambda points: [guess.values(channel, points) for channel in orbitals])
        tolerance, members = ranks.per_axis(self._rank_tolerance), self._layout.members
        return [
            join(
                [
                    guess.block(mesh, c[:, members(n, b)], tolerance)
                    for b, mesh in enumerate(self.level.meshes)
                ]
            )
            for n, c in enumerate(orbitals)
        ]

    def resume(self, earlier: TensorWavefunction) -> list[Orbitals]:
        """Start from orbitals in this engine's frame, at the stage that their error calls for."""
        self._layout, self._binding, self._remaining = earlier.layout, earlier.binding, earlier.remaining
        self._plan(earlier.error)
        return self._next_stage(earlier.orbitals)

    def orthonormal(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        if self._anchors:  # their steps have seen to the other blocks
            return [self.mix(phi, inverse_root(overlap_within_blocks(phi, phi))) for phi in orbitals]
        orbitals = [lowdin(self, phi) for phi in orbitals]
        self._anchors = orbitals if len(self.level.meshes) > 1 else []
        return orbitals

    def fock(self, orbitals: list[Orbitals]) -> TensorFock:
        arguments = self.level, self.system.frame, orbitals, self._probe
        self._fock = (
            LinearFock(*arguments, self._settled) if self._linear else TensorFock(*arguments, self._anchors)
        )
        return self._fock

    def assess(self, energy: float, gain: float, softness: float) -> Assessment:
        fock, tolerances = self._fock, self.level.tolerances
        correction, remaining = fock.overlap_energy, gain * (1 if self._linear else softness)
        if self._probe is Probe.NONE:
            estimate = self._error = remaining + self._target
        else:
            # A probe's gain is mostly of stiff, newly opened directions; the soft ones were measured before.
            remaining = min(remaining, self._remaining)
            # This level's own error: what its tolerances allow, or its share of the last level's if more.
            change = np.nan_to_num(abs(energy + correction - self._energy))
            drift = change * min(tolerances.grid / (WORKING.exchange * self._target), 1)
            rest = remaining + tolerances.mesh + max(GRID_DOUBT * tolerances.grid, drift)
            estimate = self._error = UNSEEN * (gain + fock.missed) + rest
            if self._checking:
                estimate = GAIN_DOUBT * gain + MISSED_DOUBT[self._probe] * fock.missed + rest
                self._error = min(self._error, LEEWAY * estimate)
        self._energy, self._remaining, self._binding = energy + correction, remaining, -fock.homo
        if self._checking:
            correction -= gain + fock.missed

        bound = self._binding > MIN_BINDING
        near = gain < COARSEST * self.system.charges.sum()
        self._unbound = self._unbound + 1 if self._widest and near and not bound else 0
        tight = not self._problem.forces or remaining < SETTLED_FOR_FORCES * self._problem.precision
        converged = self._checking and bound and tight and estimate <= self._problem.precision
        failure = None
        if self._unbound >= UNBOUND_ITERATIONS:
            failure = (
                f"an electron is not bound: the highest orbital's energy is {fock.homo:+.3f} hartree, "
                f"and must be below {-MIN_BINDING}"
            )
        elif self._checking and not converged and self._checks == MAX_CHECKS:
            failure = f"the error estimate stays at {estimate:.1e} hartree on ever finer meshes"
        x, y, z = np.max([cores.shape[1:] for phi in fock.orbitals for cores in phi.cores], axis=0).tolist()
        return Assessment(float(estimate), bool(converged), failure, (x, y, z), float(correction))

    @property
    def changing(self) -> bool:
        return self._probe is not Probe.NONE or self._stage_is_over()

    def refine(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        fock = vars(self).pop("_fock")
        if not self.changing:
            return orbitals
        self._anchors = []
        if self._probe is not Probe.NONE and not self._checking:
            self._probe = Probe.NONE
            return [
                ranks.grown(before, stepped, opened, self.level, self._rank_tolerance)
                for before, stepped, (_, *opened) in zip(fock.orbitals, orbitals, fock.images, strict=True)
            ]
        del fock
        if self._checking:
            self._targets = [self._last_target / RETRY_RATIO**self._checks]
        elif self._binding <= MIN_BINDING and not self._targets:
            self._targets = [self._target]  # once more, in the largest box
        return self._next_stage(orbitals)

    def wavefunction(self, orbitals: list[Orbitals]) -> TensorWavefunction:
        return TensorWavefunction(
            orbitals,
            self.system.frame,
            self._layout,
            self.level.whole_mesh(),
            self._binding,
            self._error,
            self._remaining,
        )

    def ready_to_check(self) -> bool:
        """Whether the latest iteration ended the last working stage."""
        return not self._targets and self._probe is Probe.NONE and self._stage_is_over()

    def forces(self) -> Array:
        return forces(self._fock) @ self.system.frame.axes

    @property
    def _rank_tolerance(self) -> float:
        """For one block of one channel; the occupations of the channels sum to two."""
        return self.level.tolerances.ranks / 2 / len(self.level.meshes)

    @property
    def _settled(self) -> float:
        """Early stages go well past their target: soft directions are smooth, and cheapest there."""
        target = np.sqrt(self._target * min(self._problem.precision, self._target))
        return float(target * (SETTLED_FOR_FORCES if self._problem.forces else SETTLED))

    def _stage_is_over(self) -> bool:
        if self._binding <= MIN_BINDING:  # only the largest box can tell whether the electron stays
            return not self._widest and self._remaining < 10 * self._target
        return self._remaining < self._settled

    def _plan(self, error: float) -> None:
        """Lay out the working stages for orbitals with the given error."""
        last = self._target = self._last_target
        if error > self._leeway * self._problem.precision:
            first = max(min(COARSEST * self.system.charges.sum(), error / STAGE_RATIO), last)
            stages = int(np.ceil(np.log(first / last) / np.log(STAGE_RATIO)))
            self._targets = list(np.geomspace(last, first, stages + 1))

    def _next_stage(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        self._begin_stage(lambda points: [phi.evaluate(points) for phi in orbitals])
        orbitals = [ranks.widened(phi, self.level, self._rank_tolerance) for phi in orbitals]
        sizes = np.max([[cores.shape[1:] for cores in phi.cores] for phi in orbitals], axis=0)
        stage = self._needs(self.level, self._checking, sizes)
        self._require(stage.least)
        self.history_depth = stage.depth(self._problem.memory)
        return orbitals

    def _begin_stage(self, values: Callable[[Array], list[Array]]) -> None:
        self._widest = self._binding <= MIN_BINDING
        # A deep level in a molecule's wide well decays no faster than the atoms' own.
        binding = np.clip(self._binding, MIN_BINDING, max(self.system.binding, 1))
        shells = Shells.of(self.system.atoms, self.system.positions, binding)
        level = partial(
            Level, self._layout, shells, shares(values(shells.probes())), method=self._problem.method
        )
        scale = self._problem.precision * self._leeway / LEEWAY / RETRY_RATIO**self._checks
        working, check = (WORKING_FORCES, CHECKING_FORCES) if self._problem.forces else (WORKING, CHECKING)
        check = check.times(scale)
        if self._targets and not hasattr(self, "level"):  # refuse at once what the last stages cannot hold
            last, final = (
                self._needs(level(working.times(self._last_target)), False),
                self._needs(level(check), True),
            )
            self._require(max(last.least, final.least))
        self._checking = not self._targets
        if self._checking:
            self._checks += 1
        else:
            self._target = self._targets.pop()
        self.level = level(check if self._checking else working.times(self._target))
        self._probe = self._first_probe(self._checking)

    def _first_probe(self, checking: bool) -> Probe:
        parts = min(max(self.spins.counts), 2 * len(self.system.charges))
        return Probe.SAMPLE if checking and parts >= SAMPLED_FROM and not self._problem.forces else Probe.FULL

    def _needs(self, level: Level, checking: bool, sizes: Array | None = None) -> Needs:
        return needs(level, self._first_probe(checking), not checking, self._linear, sizes)

    def _require(self, memory: float) -> None:
        require_memory(
            memory, self._problem.memory, "this run", "a looser precision or fewer threads need less"
        )
