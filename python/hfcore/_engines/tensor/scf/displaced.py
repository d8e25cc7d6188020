"""The start of a run whose forces are to be differenced.

It keeps the frame and the splines of a centre, and the Gaussians move with their nuclei. So the same
coefficients describe nearly the same orbitals, and are smooth functions of the displacement.
"""

from dataclasses import replace

import numpy as np

from ...._core import algebra
from ...._model.problem import Problem
from ...._model.terms import Needs
from ...._scf.backend import Restart
from ...._support.types import Array
from ..accuracy.unchecked import DifferenceSchedule
from ..basis.space import Block, Integrals
from ..basis.system import System
from ..exchange.pairs import Pairs, sort_by_domain
from ..operators.discretisation import TensorDiscretisation
from ..wavefunction.wavefunction import TensorWavefunction
from .start import Start, minimising_engine


def displaced(problem: Problem, restart: Restart) -> Start:
    """With the orbitals after the opposite displacement −d, the guess is 2φ(0) − φ(−d)."""
    centre, opposite = restart.wavefunction, restart.opposite
    assert isinstance(centre, TensorWavefunction)
    system = System.of(problem, centre.frame)
    system = replace(system, anchor=replace(system, positions=centre.positions))
    # The tolerances depend on the shortest bonds, and must be those of the centre too.
    schedule = DifferenceSchedule(replace(problem, nuclei=restart.problem.nuclei), centre.progress)
    engine = minimising_engine(problem)(system, problem, schedule)
    orbitals = [block.functions.copy() for (block,) in centre.orbitals]
    if Needs.PAIRS in problem.needs:
        stage = schedule.stage
        unmoved = TensorDiscretisation(system.anchored, stage.tolerances, stage.ionisation_energy)
        engine.pairs = Pairs(engine.discretisation, *sort_by_domain(unmoved, orbitals))
    if isinstance(opposite, TensorWavefunction):
        for rows, (own,), (other,) in zip(orbitals, centre.orbitals, opposite.orbitals, strict=True):
            if len(rows) and other.functions.shape == rows.shape:  # a stalled run may have left the basis
                algebra.mix(-_alignment(Block(own.space, rows), other), other.functions, rows, 2.0)
    return engine, orbitals


def _alignment(own: Block, other: Block) -> Array:
    """The rotation that takes the other orbitals closest to these."""
    overlaps = Integrals(own.space, own.space, overlap=1).between(own.functions, other.functions)
    left, _, right = np.linalg.svd(overlaps)
    return np.asarray(left @ right)
