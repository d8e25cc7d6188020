"""The lowest bound virtual orbitals: eigenstates of a converged run's frozen Fock operator."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...._model.terms import Needs
from ...._scf.iteration import add_all
from ...._support.types import Array
from ..accuracy import memory
from ..accuracy.progress import Progress
from ..accuracy.schedule import MIN_IONISATION_ENERGY, WALL_MARGIN
from ..accuracy.stages import Stage
from ..basis.space import Block, Space
from ..exchange.pairs import Pairs, sort_by_domain
from ..fock.fock import TensorFock
from ..guess.sap import random_states
from ..operators.discretisation import TensorDiscretisation
from ..operators.eigenstates import lowest_states, with_spares
from ..wavefunction.wavefunction import TensorWavefunction
from .bare import MARGIN
from .engine import Channels, TensorEngine

MAX_STEPS = 80  # within one set of walls
DIFFUSE = 2  # radial nodes push the virtuals' tails out, as if they were bound this much less
TIGHTEST = 1e-6  # hartree per orbital; the occupied orbitals' error is in every orbital energy anyway


def require_room_for_virtuals(engine: TensorEngine) -> None:
    """Refuse a run unless its virtuals fit the memory within the widest walls, beside the planned check."""
    check = engine.schedule.dearest_stages()[-1]
    widest = _discretisation(engine, check, MIN_IONISATION_ENERGY)
    memory.require_virtuals(widest, engine.problem, engine.discretisation_of(check))


def bound_virtuals(engine: TensorEngine, occupied: Channels) -> tuple[TensorWavefunction | None, list[Array]]:
    """Up to as many states of each spin as the problem asks for, and their Fock matrices."""
    problem, stage = engine.problem, engine.schedule.stage
    wanted = problem.settings.virtuals
    tolerance = max(problem.settings.precision / problem.spins.electrons, TIGHTEST)
    ionisation_energy = max(stage.ionisation_energy / 4, MIN_IONISATION_ENERGY)
    before: Space | None = None
    states: Channels = []

    def enough(energies: Array, decreases: Array) -> bool:
        """A state that the walls hold, or that no further steps can bind, need not converge."""
        held = (energies - 10 * MARGIN * decreases > -WALL_MARGIN * ionisation_energy)[:wanted]
        return bool(np.all(held | (MARGIN * decreases[:wanted] < tolerance)))

    while True:
        discretisation = _discretisation(engine, stage, ionisation_energy)
        phi = discretisation.project(
            engine.discretisation.space, occupied, engine.schedule.projection_tolerance
        )
        has_pairs = Needs.PAIRS in problem.needs
        pairs = Pairs(discretisation, *sort_by_domain(discretisation, phi)) if has_pairs else None
        fock = TensorFock(discretisation, pairs, phi, engine.schedule.noise)
        add_all(problem.terms, fock)
        operator = fock.operator
        del fock
        if before:
            states = discretisation.project(before, states, wanted * tolerance)
        else:
            states = [random_states(discretisation, phi[0], with_spares(wanted), 1.0) for _ in phi]
        levels = [
            lowest_states(discretisation, partial(operator, channel=c), states[c], enough, MAX_STEPS, phi[c])
            for c in range(len(phi))
        ]
        levels = [energies[:wanted] for energies in levels]
        weakest = -max(energies[-1] for energies in levels)
        if weakest >= WALL_MARGIN * ionisation_energy or ionisation_energy <= MIN_IONISATION_ENERGY:
            break
        before = discretisation.space
        del discretisation, phi, pairs, operator  # before the next ones are built
        ionisation_energy = max(weakest, ionisation_energy / 16, MIN_IONISATION_ENERGY)

    levels = [energies[energies < -MIN_IONISATION_ENERGY] for energies in levels]
    if not any(map(len, levels)):
        return None, []
    blocks = [
        [Block(discretisation.space, rows[: len(bound)].copy())]
        for rows, bound in zip(states, levels, strict=True)
    ]
    system, progress = engine.system, Progress(ionisation_energy, tolerance, tolerance)
    wavefunction = TensorWavefunction(blocks, system.frame, system.positions, progress, discretisation.mesh)
    return wavefunction, list(map(np.diag, levels))


def _discretisation(engine: TensorEngine, last: Stage, ionisation_energy: float) -> TensorDiscretisation:
    """The working stage's basis, with some of the last stage's tolerances.

    Orbital energies err in first order with the quadrature and the potential. And these states lie where the
    occupied ones have only their tails.
    """
    working = engine.schedule.dearest_stages()[0].tolerances
    tolerances = replace(
        working,
        tails=last.tolerances.tails,
        potential=last.tolerances.potential,
        nodes=working.splines,
        compression=last.tolerances.compression,
    )
    return TensorDiscretisation(engine.system, tolerances, ionisation_energy / DIFFUSE)
