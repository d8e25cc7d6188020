"""The electrostatic potential of a molecule's nuclei and electrons."""

from functools import cached_property

import numpy as np

from ...._core.solvent import charge_potential
from ...._model.problem import Problem
from ...._scf.function import PointFunction
from ...._support.types import Array
from ..operators.poisson import Solution
from ..wavefunction.wavefunction import TensorWavefunction
from .sampled import Sampled

TOLERANCE = 1e-7  # hartree for each atom: outside the atoms, the potential then errs by about 1e-5
NEAR = 0.05  # of the edge of Poisson's cube. Further out its walls would show, so the charge is summed.
AT_NUCLEUS = 1e-6  # bohr


class ElectrostaticPotential(PointFunction):
    """The potential in hartree per unit charge. At a nucleus, that one's own charge is left out."""

    def __init__(self, problem: Problem, wavefunction: TensorWavefunction) -> None:
        self._nuclei, self._sampled = problem.nuclei, Sampled.of(problem, wavefunction, TOLERANCE)

    def _at(self, points: Array) -> Array:
        discretisation = self._sampled.discretisation
        inner, electrons = discretisation.system.frame.inward(points), np.empty(len(points))
        near = np.linalg.norm(inner, axis=1) < NEAR * np.ptp(discretisation.potential_space.breaks[0])
        electrons[near] = discretisation.poisson.at(self._solution, inner[near])
        if not near.all():
            nodes = discretisation.all_points()
            charges = discretisation.boxes.weighted(self._sampled.density)
            electrons[~near] = charge_potential(points[~near], nodes, charges)
        potential = -electrons
        for position, charge in zip(self._nuclei.positions, self._nuclei.charges, strict=True):
            apart = np.linalg.norm(points - position, axis=1)
            potential += charge / np.where(apart > AT_NUCLEUS, apart, np.inf)
        return potential

    @cached_property
    def _solution(self) -> Solution:
        poisson = self._sampled.discretisation.poisson
        return poisson.solved(poisson.density(self._sampled.density), TOLERANCE**1.5)
