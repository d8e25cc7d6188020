"""The lowest bound virtual orbitals: eigenstates of a converged run's frozen Fock operator."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._model.terms import Needs
from ..._scf.iteration import add_all
from ..._support.types import Array
from .eigenstates import lowest_states, with_spares
from .engine import Channels, TensorEngine
from .fock import TensorFock
from .guess import random_states
from .level import Level
from .linear import MARGIN
from .pairs import Pairs, in_tiles
from .schedule import LOOSER, MIN_BINDING, Progress
from .space import Block
from .wavefunction import TensorWavefunction

MAX_STEPS = 80  # within one set of walls
DIFFUSE = 2  # their radial nodes push the tails out, as if they were bound this much less
TIGHTEST = 1e-6  # hartree per orbital; the occupied orbitals' error is in every level anyway


def bound_virtuals(engine: TensorEngine, occupied: Channels) -> tuple[TensorWavefunction | None, list[Array]]:
    """Up to as many states of each spin as the problem asks for, and their Fock matrices."""
    problem, stage = engine.problem, engine.schedule.stage
    wanted, tolerance = problem.virtuals, max(problem.precision / problem.spins.electrons, TIGHTEST)
    working = engine.schedule.dearest_stages()[0].tolerances
    # Levels are of first order in the errors of the quadrature and the potential. And these states lie
    # where the occupied ones have only their tails.
    tolerances = replace(
        working,
        tails=stage.tolerances.tails,
        potential=stage.tolerances.potential,
        nodes=working.splines,
        compression=stage.tolerances.compression,
    )
    binding = max(stage.binding / 4, MIN_BINDING)
    before: Level | None = None
    states: Channels = []

    def enough(energies: Array, gains: Array) -> bool:
        """A state that the walls hold, or that no further steps can bind, need not converge."""
        held = (energies - 10 * MARGIN * gains > -LOOSER * binding)[:wanted]
        return bool(np.all(held | (MARGIN * gains[:wanted] < tolerance)))

    while True:
        level = Level(engine.system, tolerances, binding / DIFFUSE)
        phi = level.carried(engine.level.space, list(occupied), engine.carrying_tolerance)
        pairs = Pairs(level, *in_tiles(level, phi)) if Needs.PAIRS in problem.needs else None
        fock = TensorFock(level, pairs, phi, engine.schedule.noise, False)
        add_all(problem.terms, fock)
        operator = fock.operator
        del fock
        if before:
            states = level.carried(before.space, states, wanted * tolerance)
        else:
            states = [random_states(level, phi[0], with_spares(wanted), 1.0) for _ in phi]
        levels = [
            lowest_states(level, partial(operator, channel=c), states[c], enough, MAX_STEPS, phi[c])[:wanted]
            for c in range(len(phi))
        ]
        weakest = -max(energies[-1] for energies in levels)
        if weakest >= LOOSER * binding or binding <= MIN_BINDING:
            break
        before, binding = level, max(weakest, binding / 16, MIN_BINDING)

    levels = [energies[energies < -MIN_BINDING] for energies in levels]
    if not any(map(len, levels)):
        return None, []
    blocks = [
        [Block(level.space, rows[: len(bound)].copy())] for rows, bound in zip(states, levels, strict=True)
    ]
    system, progress = engine.system, Progress(binding, tolerance, tolerance)
    wavefunction = TensorWavefunction(blocks, system.frame, system.positions, progress, level.mesh)
    return wavefunction, list(map(np.diag, levels))
