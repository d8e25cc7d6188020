"""The tensor engine under the SCF driver: it carries the orbitals through the stages of a schedule."""

from collections.abc import Callable
from dataclasses import replace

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
from .level import Layout, Level
from .memory import needs
from .probe import Probe
from .schedule import MIN_BINDING, Schedule, Stage
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction


class TensorEngine(TuckerAlgebra):
    """With `linear` the operator does not depend on the orbitals, and Davidson's method finds its states."""

    def __init__(self, system: System, problem: Problem, linear: bool = False) -> None:
        self.spins, self.system, self._problem = problem.spins, system, problem
        self._linear = linear or problem.method.bare
        self._anchors: list[Orbitals] = []  # of several blocks: the first orbitals on the current factors
        self.history_depth = DEPTH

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
        self._layout = Layout(charges, positions, parts, tiles)
        self.schedule = Schedule(self._problem, self.system.binding)
        self._begin_stage(lambda points: [guess.values(channel, points) for channel in orbitals], first=True)
        tolerance, members = ranks.per_axis(self._rank_tolerance), self._layout.members
        meshes = list(enumerate(self.level.meshes))
        return [
            join([guess.block(mesh, c[:, members(n, b)], tolerance) for b, mesh in meshes])
            for n, c in enumerate(orbitals)
        ]

    def resume(self, earlier: TensorWavefunction) -> list[Orbitals]:
        """Start from orbitals in this engine's frame, at the stage that their error calls for."""
        self._layout = earlier.layout
        self.schedule = Schedule(self._problem, earlier.binding, earlier.error, earlier.remaining)
        return self._next_stage(earlier.orbitals, first=True)

    def orthonormal(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        if self._anchors:  # their steps have seen to the other blocks
            return [self.mix(phi, inverse_root(overlap_within_blocks(phi, phi))) for phi in orbitals]
        orbitals = [lowdin(self, phi) for phi in orbitals]
        self._anchors = orbitals if len(self.level.meshes) > 1 else []
        return orbitals

    def fock(self, orbitals: list[Orbitals]) -> TensorFock:
        arguments = self.level, self.system.frame, orbitals, self.schedule.probe
        self._fock = (
            LinearFock(*arguments, self.schedule.settled)
            if self._linear
            else TensorFock(*arguments, self._anchors)
        )
        return self._fock

    def assess(self, energy: float, gain: float, softness: float) -> Assessment:
        fock = self._fock
        softness = 1 if self._linear else softness  # Davidson's method leaves nothing that is slow
        verdict = self.schedule.assess(energy + fock.overlap_energy, gain, fock.missed, softness, fock.homo)
        x, y, z = np.max([cores.shape[1:] for phi in fock.orbitals for cores in phi.cores], axis=0).tolist()
        return replace(
            verdict, ranks=(x, y, z), correction=float(fock.overlap_energy + (verdict.correction or 0))
        )

    @property
    def changing(self) -> bool:
        return self.schedule.probe is not Probe.NONE or self.schedule.stage_is_over

    def refine(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        fock = vars(self).pop("_fock")
        if not self.changing:
            return orbitals
        self._anchors = []
        if self.schedule.stage_is_over:
            del fock  # before the next stage's orbitals are made
            return self._next_stage(orbitals)
        self.schedule.probe = Probe.NONE
        return [
            ranks.grown(before, stepped, opened, self.level, self._rank_tolerance)
            for before, stepped, (_, *opened) in zip(fock.orbitals, orbitals, fock.images, strict=True)
        ]

    def wavefunction(self, orbitals: list[Orbitals]) -> TensorWavefunction:
        state = self.schedule.binding, self.schedule.error, self.schedule.remaining
        return TensorWavefunction(orbitals, self.system.frame, self._layout, self.level.whole_mesh(), *state)

    def forces(self) -> Array:
        return forces(self._fock) @ self.system.frame.axes

    @property
    def _rank_tolerance(self) -> float:
        """For one block of one channel; the occupations of the channels sum to two."""
        return self.level.tolerances.ranks / 2 / len(self.level.meshes)

    def _next_stage(self, orbitals: list[Orbitals], first: bool = False) -> list[Orbitals]:
        self._begin_stage(lambda points: [phi.evaluate(points) for phi in orbitals], first)
        orbitals = [ranks.widened(phi, self.level, self._rank_tolerance) for phi in orbitals]
        sizes = np.max([[cores.shape[1:] for cores in phi.cores] for phi in orbitals], axis=0)
        stage = needs(self.level, self.schedule.stage, self._linear, sizes)
        self._require(stage.least)
        self.history_depth = stage.depth(self._problem.memory)
        return orbitals

    def _begin_stage(self, values: Callable[[Array], list[Array]], first: bool) -> None:
        # A deep level in a molecule's wide well decays no faster than the atoms' own.
        binding = np.clip(self.schedule.binding, MIN_BINDING, max(self.system.binding, 1))
        shells = Shells.of(self.system.atoms, self.system.positions, binding)
        held = shares(values(shells.probes()))

        def level(stage: Stage) -> Level:
            return Level(self._layout, shells, held, stage.tolerances, self._problem.method)

        if first:
            self._require(max(needs(level(s), s, self._linear).least for s in self.schedule.dearest_stages()))
        self.schedule.advance()
        self.level = level(self.schedule.stage)

    def _require(self, memory: float) -> None:
        advice = "a looser precision or fewer threads need less"
        require_memory(memory, self._problem.memory, "this run", advice)
