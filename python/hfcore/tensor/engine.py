"""The tensor engine's schedule: which discretisation each iteration uses, and when to stop.

The SCF passes through stages of falling tolerance. A stage lays out new meshes, and its first iteration
probes them for what the orbitals miss. The last stage is much finer than the precision needs, so its probe
measures the error of everything that came before.
"""

from collections.abc import Callable

import numpy as np

from .._engine import Assessment
from .._problem import Problem
from .._types import Array
from . import ranks
from .algebra import Orbitals, TuckerAlgebra, join
from .eigenstates import LinearFock
from .fock import TensorFock
from .forces import forces
from .fragments import fragments, whole
from .guess import Guess
from .level import Layout, Level, Tolerances
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction

COARSEST = 1e-3  # hartree per proton: the first stage's target, about a tenth of the guess's error
STAGE_RATIO = 50  # the most by which the target falls from stage to stage
MAX_CHECKS = 5  # each is three times finer than the last; more would only exhaust the memory

# A stage's tolerances, as multiples of its target. Errors in the Coulomb terms reach the final energy only in
# second order, as long as a check follows, so working stages can be loose with them.
WORKING = Tolerances(ranks=0.2, mesh=0.08, grid=0.3, exchange=1)
CHECKING = Tolerances(ranks=0.05, mesh=0.02, grid=0.03, exchange=0.03)
SETTLED = 0.1  # a stage ends when further steps would gain less than this share of its target
SETTLED_FOR_FORCES = 0.03
# Orbitals of different blocks can lower their rounding error by turning into each other. That is slow, and
# undone by the next stage, so an early stage also ends when a step gains less than this share of its target.
DRIFT = 0.01

# A probe sees no error that lies outside the factors on two axes at once, and steps up to 30% short.
UNSEEN = 1.5
GRID_DOUBT = 5  # the most by which the grids have been seen to overshoot their tolerance, H to Kr

MIN_BINDING = 0.002  # hartree: an electron bound more weakly than this would need a box of over 250 bohr
UNBOUND_ITERATIONS = 6  # in the largest box, near convergence, before an electron counts as lost


class TensorEngine(TuckerAlgebra):
    """With `linear` the operator does not depend on the orbitals, and Davidson's method finds its states."""

    def __init__(self, system: System, problem: Problem, linear: bool = False) -> None:
        self.spins, self.system, self._problem = problem.spins, system, problem
        self._linear = linear or problem.method.bare
        self._targets: list[float] = []  # of the working stages to come, the next one last
        self._checks = self._unbound = 0
        self._probing = True
        self._energy = np.nan  # this and the next three are of the latest iteration
        self._gain = self._remaining = self._estimate = np.inf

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

    def fock(self, orbitals: list[Orbitals]) -> TensorFock:
        arguments = self.level, self.system.frame, orbitals, self._probing
        self._fock = LinearFock(*arguments, self._settled) if self._linear else TensorFock(*arguments)
        return self._fock

    def assess(self, energy: float, gain: float, softness: float) -> Assessment:
        fock, tolerances = self._fock, self.level.tolerances
        remaining = gain * (1 if self._linear else softness)
        if self._probing:
            # A probe's gain is mostly of stiff, newly opened directions; the soft ones were measured before.
            remaining = min(remaining, self._remaining)
            # This level's own error: what its tolerances allow, or its share of the last level's if more.
            drift = np.nan_to_num(abs(energy - self._energy)) * CHECKING.grid / WORKING.exchange
            own = tolerances.mesh + max(GRID_DOUBT * tolerances.grid, drift)
            self._estimate = UNSEEN * (gain + fock.missed) + remaining + own
        else:
            self._estimate = remaining + self._target
        self._energy, self._gain, self._remaining, self._binding = energy, gain, remaining, -fock.homo

        bound = self._binding > MIN_BINDING
        near = gain < COARSEST * self.system.charges.sum()
        self._unbound = self._unbound + 1 if self._widest and near and not bound else 0
        checked = self._checks > 0 and self._probing
        tight = not self._problem.forces or remaining < SETTLED_FOR_FORCES * self._problem.precision
        converged = checked and bound and tight and self._estimate <= self._problem.precision
        failure = None
        if self._unbound >= UNBOUND_ITERATIONS:
            failure = (
                f"an electron is not bound: the highest orbital's energy is {fock.homo:+.3f} hartree, "
                f"and must be below {-MIN_BINDING}"
            )
        elif checked and not converged and self._checks == MAX_CHECKS:
            failure = f"the error estimate stays at {self._estimate:.1e} hartree on ever finer meshes"
        x, y, z = np.max([cores.shape[1:] for phi in fock.orbitals for cores in phi.cores], axis=0).tolist()
        return Assessment(float(self._estimate), bool(converged), failure, (x, y, z))

    def refine(self, orbitals: list[Orbitals]) -> tuple[list[Orbitals], bool]:
        if self._probing:
            pairs = zip(orbitals, self._fock.images, strict=True)
            orbitals = [ranks.grown(phi, image, self.level, self._rank_tolerance) for phi, image in pairs]
        del self._fock
        if self._probing:
            self._probing = False
            return orbitals, True
        return (self._next_stage(orbitals), True) if self._stage_is_over() else (orbitals, False)

    def wavefunction(self, orbitals: list[Orbitals]) -> TensorWavefunction:
        return TensorWavefunction(
            orbitals,
            self.system.frame,
            self._layout,
            self.level.whole_mesh(),
            self._binding,
            self._estimate,
            self._remaining,
        )

    def ready_to_check(self) -> bool:
        """Whether the latest iteration ended the last working stage."""
        return not self._targets and not self._probing and self._stage_is_over()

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
        drifting = len(self.level.meshes) > 1 and bool(self._targets) and self._gain < DRIFT * self._target
        return drifting or self._remaining < self._settled

    def _plan(self, error: float) -> None:
        """Lay out the working stages for orbitals with the given error."""
        precision = self._problem.precision
        if error > precision:
            first = max(min(COARSEST * self.system.charges.sum(), error / STAGE_RATIO), precision)
            stages = int(np.ceil(np.log(first / precision) / np.log(STAGE_RATIO)))
            self._targets = list(np.geomspace(precision, first, stages + 1))

    def _next_stage(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        self._begin_stage(lambda points: [phi.evaluate(points) for phi in orbitals])
        return [ranks.widened(phi, self.level, self._rank_tolerance) for phi in orbitals]

    def _begin_stage(self, values: Callable[[Array], list[Array]]) -> None:
        if self._targets:
            self._target = self._targets.pop()
            tolerances = WORKING.times(self._target)
        else:
            self._target = self._problem.precision / 3**self._checks
            self._checks += 1
            tolerances = CHECKING.times(self._target)
        self._widest = self._binding <= MIN_BINDING
        # A deep level in a molecule's wide well decays no faster than the atoms' own.
        binding = np.clip(self._binding, MIN_BINDING, max(self.system.binding, 1))
        shells = Shells.of(self.system.atoms, self.system.positions, binding)
        self.level = Level(
            self._layout, shells, shares(values(shells.probes())), tolerances, self._problem.method
        )
        self._probing = True
