"""How long the search for other SCF solutions may go on. It counts steps, so that all machines agree."""

import numpy as np

from ..._model.problem import Problem
from ..._scf.stability import SMALL_MOLECULE
from ..protocols import Surface

# At a LOOSE precision, so many coarse SCF steps cost about as much as the run's own SCF. That grows by GROWTH
# for each further digit, and so does the budget.
STEPS, LOOSE, GROWTH = 20, 1e-3, 2
THOROUGH = 5  # a small molecule's budget is this much larger
RENEWALS = 3  # each lower state earns a new budget, up to so many times


class Budget:
    def __init__(self, problem: Problem, surface: Surface) -> None:
        digits = max(float(np.log10(LOOSE / problem.settings.precision)), 0)
        small = problem.nuclei.charges.sum() <= SMALL_MOLECULE
        self._surface, self._steps = surface, STEPS * GROWTH**digits * (THOROUGH if small else 1)
        self._end, self._renewals = surface.iterations + self._steps, RENEWALS

    @property
    def left(self) -> float:
        """The steps that the surface may still take. A task that has begun is finished."""
        return float(self._end - self._surface.iterations)

    def renew(self) -> bool:
        """Start afresh, if that is still allowed."""
        if allowed := self._renewals > 0:
            self._end, self._renewals = self._surface.iterations + self._steps, self._renewals - 1
        return allowed
