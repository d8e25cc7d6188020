"""The tensor engine under the SCF driver: it carries the orbitals through the stages of a schedule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ..._model.problem import Problem
from ..._scf.diis import DEPTH, LEAST_DEPTH
from ..._scf.engine import Assessment
from ..._support.memory import require_memory
from ..._support.threads import parallel_map
from ..._support.types import Array
from . import memory, ranks
from .algebra import Orbitals, Outline, Space, TuckerAlgebra, aligned, join, orthonormal_within_blocks
from .eigenstates import Linear, LinearFock
from .fock import TensorFock
from .fragments import fragments, whole
from .guess import Guess
from .level import Layout, Level
from .probe import Probe
from .schedule import MIN_BINDING, Schedule, Stage
from .shells import Shells, shares
from .system import System
from .wavefunction import TensorWavefunction


class TensorEngine(TuckerAlgebra):
    """A `linear` operator does not depend on the orbitals, and Davidson's method finds its states."""

    def __init__(self, system: System, problem: Problem, linear: Linear | None = None) -> None:
        self.system, self.problem = system, problem
        self._linear_fock, self._linear = linear or LinearFock, linear is not None or problem.linear
        self._anchors: list[Outline] = []  # of several blocks: the orbitals of the stage's probe
        self._new_factors = True
        self.history_depth = DEPTH

    def begin(self, guess: Guess, occupied: list[Array]) -> list[Orbitals]:
        """Start from orbitals over the guess's atomic orbitals."""
        return self._widen([self._on_meshes(guess, *pair) for pair in enumerate(self.plan(guess, occupied))])

    def plan(self, guess: Guess, occupied: list[Array]) -> list[Array]:
        """Lay out the blocks and the first stage, or refuse the run. Returns the localised orbitals."""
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
        self.schedule = Schedule(self.problem, self.system.binding)
        self._begin_stage(lambda points: [guess.values(channel, points) for channel in orbitals], first=True)
        return orbitals

    def resume(self, earlier: TensorWavefunction) -> list[Orbitals]:
        """Start from orbitals in this engine's frame, at the stage that their error calls for."""
        self._layout = earlier.layout
        self.schedule = Schedule(self.problem, earlier.binding, earlier.error, earlier.remaining)
        return self._next_stage(earlier.orbitals, first=True)

    def orthonormal(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        if not self._new_factors:  # their steps have seen to the other blocks
            return list(map(orthonormal_within_blocks, orbitals))
        return [aligned(*pair, np.sqrt(self._coupling)) for pair in zip_longest(orbitals, self._anchors)]

    def fock(self, orbitals: list[Orbitals]) -> TensorFock:
        probe = self.schedule.probe
        spaces = [phi.spaces for phi in orbitals] if probe is Probe.NONE else self._widened
        arguments = self.level, self.system.frame, orbitals, spaces, probe, self._coupling, self._anchors
        if self._linear:
            return self._linear_fock(*arguments, tolerance=self.schedule.settled)
        return TensorFock(*arguments)

    def assess(self, fock: TensorFock, energy: float, gain: float, softness: float) -> Assessment:
        energy = fock.expectation if self._linear else energy  # what the steps lower
        softness = 1 if self._linear else softness  # Davidson's method leaves nothing that is slow
        verdict = self.schedule.assess(energy + fock.overlap_energy, gain, fock.missed, softness, fock.homo)
        x, y, z = _ranks([phi.spaces for phi in fock.orbitals]).max(axis=0).tolist()
        return replace(
            verdict, ranks=(x, y, z), correction=float(fock.overlap_energy + (verdict.correction or 0))
        )

    @property
    def changing(self) -> bool:
        return self.schedule.probe is not Probe.NONE or self.schedule.stage_is_over

    def refine(self, fock: TensorFock, orbitals: list[Orbitals]) -> list[Orbitals]:
        self._new_factors = self.changing
        if self.changing and not self.schedule.stage_is_over:
            orbitals = self._grown(fock, orbitals)
            fock.release()
            return orbitals
        fock.release()  # before the next stage's orbitals are made
        if not self.changing:
            return orbitals
        self._anchors = []
        return self._next_stage(orbitals)

    def _grown(self, fock: TensorFock, orbitals: list[Orbitals]) -> list[Orbitals]:
        """With the directions that the probe found."""
        self.schedule.probe = Probe.NONE
        self._anchors = fock.outlines if len(self.level.meshes) > 1 else []
        pairs = zip(orbitals, fock.images, strict=True)
        orbitals = [
            ranks.grown(*p, self.level, self._rank_tolerance, self.schedule.step_doubt) for p in pairs
        ]
        grown = _ranks([phi.spaces for phi in orbitals])
        self._require(memory.iterating(self.level, grown, self._linear, LEAST_DEPTH))
        self.history_depth = memory.history_depth(self.level, grown, self.problem.memory)
        return orbitals

    def wavefunction(self, orbitals: list[Orbitals]) -> TensorWavefunction:
        state = self.schedule.binding, self.schedule.error, self.schedule.remaining
        return TensorWavefunction(orbitals, self.system.frame, self._layout, self.level.whole_mesh(), *state)

    @property
    def _rank_tolerance(self) -> float:
        """For one block of one channel; the occupations of the channels sum to two."""
        return self.level.tolerances.ranks / 2 / len(self.level.meshes)

    @property
    def _coupling(self) -> float:
        return self.schedule.coupling / len(self.level.meshes)

    def _on_meshes(self, guess: Guess, channel: int, orbitals: Array) -> Orbitals:
        tolerance, members = ranks.per_axis(self._rank_tolerance), self._layout.members
        parts = [orbitals[:, members(channel, block)] for block in range(len(self.level.meshes))]
        return join(
            parallel_map(lambda mesh, part: guess.block(mesh, part, tolerance), self.level.meshes, parts)
        )

    def _next_stage(self, orbitals: list[Orbitals], first: bool = False) -> list[Orbitals]:
        self._begin_stage(lambda points: [phi.evaluate(points) for phi in orbitals], first)
        return self._widen([ranks.carried(phi, self.level, self._rank_tolerance) for phi in orbitals])

    def _widen(self, orbitals: list[Orbitals]) -> list[Orbitals]:
        """Choose the factors of a stage's probe, which settle its memory."""
        self._widened = [ranks.widened(phi.spaces, self.level, self._rank_tolerance) for phi in orbitals]
        own, widened = _ranks([phi.spaces for phi in orbitals]), _ranks(self._widened)
        self._require(memory.probing(self.level, self.schedule.stage, own, widened))
        return orbitals

    def _begin_stage(self, values: Callable[[Array], list[Array]], first: bool) -> None:
        # A deep level in a molecule's wide well decays no faster than the atoms' own.
        binding = np.clip(self.schedule.binding, MIN_BINDING, max(self.system.binding, 1))
        shells = Shells.of(self.system.atoms, self.system.positions, binding)
        held = shares(values(shells.probes()))

        def level(stage: Stage) -> Level:
            return Level(self._layout, shells, held, stage.tolerances, self.problem.needs)

        if first:
            self._require(
                max(memory.foreseen(level(s), s, self._linear) for s in self.schedule.dearest_stages())
            )
        self.schedule.advance()
        self.level = level(self.schedule.stage)

    def _require(self, needed: float) -> None:
        advice = "a looser precision or fewer threads need less"
        require_memory(needed, self.problem.memory, "this run", advice)


def _ranks(channels: Sequence[Sequence[Space]]) -> Array:
    """The largest over the channels, with a row for each block."""
    return np.asarray(np.max([[list(map(len, space)) for space in spaces] for spaces in channels], axis=0))
