"""The tensor engine's schedule: which discretisation each iteration uses, and when to stop.

The SCF passes through stages of falling tolerance. A stage lays out new meshes, and its first iteration
probes them for what the orbitals miss. The last stage is much finer than the precision needs, so its probe
measures the error of everything that came before.
"""

from collections.abc import Callable

import numpy as np

from .._engine import Assessment, Spins
from .._methods import Method
from .._types import Array
from . import ranks
from .algebra import Orbitals, TuckerAlgebra, join
from .fock import TensorFock
from .fragments import fragments
from .guess import Guess
from .level import Layout, Level, Tolerances
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction

COARSEST = 1e-3  # hartree per electron: the first stage's target, about a tenth of the guess's error
STAGE_RATIO = 50  # the most by which the target falls from stage to stage
MIN_BINDING = 0.002  # hartree: the box grows no further for an electron that is more weakly bound

# A stage's tolerances, as multiples of its target. Errors in the Coulomb terms reach the final energy only in
# second order, as long as a check follows, so working stages can be loose with them.
WORKING = Tolerances(ranks=0.2, mesh=0.1, grid=0.3, exchange=1)
CHECKING = Tolerances(ranks=0.05, mesh=0.02, grid=0.03, exchange=0.05)
SETTLED_LAST = 0.1
SETTLED = 0.02  # a stage ends when a step would gain less than this share of its target


class TensorEngine(TuckerAlgebra):
    def __init__(self, system: System, spins: Spins, method: Method, precision: float) -> None:
        self.spins, self._system, self._method, self._precision = spins, system, method, precision
        self._targets: list[float] = []  # of the working stages to come, the next one last
        self._checks = 0
        self._probing = True
        self._energy, self._gain, self._estimate = np.nan, np.inf, np.inf  # of the latest iteration

    def begin(self, guess: Guess, occupied: list[Array]) -> list[Orbitals]:
        """Start from orbitals over the guess's atomic orbitals."""
        system = self._system
        parts = fragments(system.charges, system.positions)
        orbitals, tiles = [], []
        for channel in occupied:
            local = guess.localised(channel)
            tile = parts.assign(guess.populations(local))
            order = np.argsort(tile, kind="stable")
            orbitals.append(local[:, order])
            tiles.append(tile[order])
        self._layout = Layout(system.charges, system.positions, parts, tiles)
        self._binding = -max(
            shell.energy for atom in system.atoms for shell in atom.shells if shell.electrons
        )
        self._plan(np.inf)
        self._begin_stage(lambda points: [guess.values(channel, points) for channel in orbitals])
        tolerance = ranks.per_axis(self._rank_tolerance)
        return [
            join(
                [
                    guess.block(mesh, c[:, self._layout.members(channel, b)], tolerance)
                    for b, mesh in enumerate(self.level.meshes)
                ]
            )
            for channel, c in enumerate(orbitals)
        ]

    def resume(self, earlier: TensorWavefunction) -> list[Orbitals]:
        """Start from orbitals in this engine's frame, at the stage that their error calls for."""
        self._layout, self._binding = earlier.layout, earlier.binding
        self._plan(earlier.error)
        return self._next_stage(earlier.orbitals)

    def fock(self, orbitals: list[Orbitals]) -> TensorFock:
        self._fock = TensorFock(self.level, orbitals, self._probing)
        return self._fock

    def assess(self, energy: float, gain: float) -> Assessment:
        fock = self._fock
        if self._probing:
            estimate = 1.3 * (gain + fock.missed) + 2 * min(gain, self._gain)
            estimate += 0.03 * np.nan_to_num(abs(energy - self._energy)) + self.level.tolerances.mesh
        else:
            estimate = 3 * gain + self._target
        self._energy, self._gain, self._estimate, self._binding = energy, gain, float(estimate), -fock.homo
        x, y, z = np.max([cores.shape[1:] for phi in fock.orbitals for cores in phi.cores], axis=0).tolist()
        converged = self._checks > 0 and self._probing and estimate <= self._precision
        return Assessment(self._estimate, bool(converged), fleeting=self._probing, ranks=(x, y, z))

    def refine(
        self, orbitals: list[Orbitals]
    ) -> tuple[list[Orbitals], Callable[[int, Orbitals], Orbitals] | None]:
        images = self._fock.images
        del self._fock
        if not self._probing:
            settled = self._gain < (SETTLED if self._targets else SETTLED_LAST) * self._target
            return self._next_stage(orbitals) if settled else orbitals, None
        self._probing = False
        pairs = zip(orbitals, images, strict=True)
        refined = [ranks.grown(phi, image, self.level, self._rank_tolerance) for phi, image in pairs]
        spaces = [phi.spaces for phi in refined]

        def transfer(channel: int, old: Orbitals) -> Orbitals:
            new = old.zeros(spaces[channel])
            new.add_projection(old, 1.0)
            return new

        return refined, transfer

    def wavefunction(self, orbitals: list[Orbitals]) -> TensorWavefunction:
        breaks = self.level.whole_mesh()
        return TensorWavefunction(
            orbitals, self._system.frame, self._layout, breaks, self._binding, self._estimate
        )

    @property
    def _rank_tolerance(self) -> float:
        """For one block of one channel; the occupations of the channels sum to two."""
        return self.level.tolerances.ranks / 2 / len(self.level.meshes)

    def _plan(self, error: float) -> None:
        """Lay out the working stages for orbitals with the given error."""
        if error > self._precision:
            first = max(min(COARSEST * self._system.charges.sum(), error / 30), self._precision)
            stages = int(np.ceil(np.log(first / self._precision) / np.log(STAGE_RATIO)))
            self._targets = list(np.geomspace(self._precision, first, stages + 1))

    def _next_stage(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        self._begin_stage(lambda points: [phi.evaluate(points) for phi in orbitals])
        return [ranks.widened(phi, self.level, self._rank_tolerance) for phi in orbitals]

    def _begin_stage(self, values: Callable[[Array], list[Array]]) -> None:
        if self._targets:
            self._target = self._targets.pop()
            tolerances = WORKING.times(self._target)
        else:
            self._target = self._precision / 3**self._checks
            self._checks += 1
            tolerances = CHECKING.times(self._target)
        shells = Shells.of(self._system.atoms, self._system.positions, max(self._binding, MIN_BINDING))
        self.level = Level(self._layout, shells, shares(values(shells.probes())), tolerances, bool(self._method.functionals))
        self._probing = True
