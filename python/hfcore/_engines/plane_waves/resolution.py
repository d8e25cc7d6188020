"""The cutoffs and grids of a run, and the memory that they need."""

import math

import numpy as np

from ..._model.problem import Problem
from ..._model.terms import Needs
from ..._support.errors import InputError
from ..._support.memory import require_memory
from ..._support.threads import thread_count
from ..common.box import Box
from .descent import DEPTH, SPARE
from .space import Space

# Largest wavenumbers, in units of the inverse of the pseudopotentials' smallest radius.
FIRST = 1.6  # of the first space: the orbitals have their shape, and iterations cost little
LEAST = 1.2  # below it, the second-order estimate is less than half the error
LEAST_PROBE = 3.5  # of a probe: the pseudopotentials' Fourier transforms have fallen to a few thousandths

PROBE = 1.5  # the least ratio of a probe's largest wavenumber to that of the orbitals
STEP = 1.75  # the greatest ratio between the largest wavenumbers of two successive spaces
OVERSAMPLING = 1.5  # of the grid, whose error is then at most a tenth of the cutoff's
ARRAYS, ARRAYS_PER_THREAD = 24, 5  # on the grid, for each channel: densities, gradients, potentials, kernels


class Resolution:
    def __init__(self, problem: Problem, box: Box) -> None:
        self.problem, self.box, ecps = problem, box, problem.nuclei.ecps
        radii = {n: ecp.smallest_radius for n, ecp in ecps.items()}
        self.sharpest = min(radii, key=radii.__getitem__)
        self._radius = radii[self.sharpest]
        self.first, self.least = FIRST / self._radius, LEAST / self._radius
        self._projectors = sum(
            len(c.strengths) * (2 * c.degree + 1) for ecp in ecps.values() for c in ecp.channels
        )

    def probe(self, reach: float) -> Space:
        """The larger space for the error estimate. Its grid holds the orbitals' products exactly."""
        return Space(self.box, self._probed(reach), 2 / PROBE)

    def space(self, reach: float) -> Space:
        return Space(self.box, reach, OVERSAMPLING)

    def require_room(self, reach: float) -> None:
        """Raises unless there are enough waves, and memory for both the iterations and the probe."""
        problem, waves = self.problem, self._waves(reach)
        if waves < 2 * (problem.spins.counts[0] + problem.settings.virtuals + SPARE):
            raise InputError(f"{waves:.0f} plane waves are too few for {problem.spins.counts[0]} orbitals")
        needed = self._bytes(reach, DEPTH + 5)
        if reach >= self.least:
            needed += self._bytes(self._probed(reach), 3)
        advice = "use a larger spacing, a looser precision or a smaller box"
        require_memory(needed, problem.memory, f"a basis of {waves:.3g} plane waves", advice)

    def _probed(self, reach: float) -> float:
        return max(PROBE * reach, LEAST_PROBE / self._radius)

    def _waves(self, reach: float) -> float:
        return math.prod(reach * edge for edge in self.box.edges.tolist()) / (6 * np.pi**2)

    def _bytes(self, reach: float, sets: int) -> float:
        problem = self.problem
        counts, points = problem.spins.counts, 6 / np.pi * OVERSAMPLING**3 * self._waves(reach)
        arrays = (
            ARRAYS * len(counts)
            + ARRAYS_PER_THREAD * thread_count()
            + 2 * counts[0] * (Needs.PAIRS in problem.needs)
        )
        return 8 * ((sets * sum(counts) + self._projectors) * self._waves(reach) + arrays * points)
