"""The tensor engine for an operator that does not depend on the orbitals, as that of bare nuclei."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._scf.engine import Assessment
from ...._support.types import Array
from ..fock.fock import TensorFock
from ..operators.eigenstates import lowest_states, shifts
from ..operators.operator import Operator
from .engine import Channels, TensorEngine, stepped

MAX_STEPS = 15  # in one iteration of the SCF driver
MARGIN = 10  # the decrease of all further steps over that of the next one: the levels may be dense


class LinearEngine(TensorEngine):
    """Both spins have the same states. Some spare states above the occupied ones speed the eigensolver up."""

    _spares: Array

    def keep_spares(self, states: Array) -> None:
        self._spares = states

    def split(self, states: Array) -> Channels:
        """Return each channel's occupied states, and keep the rest as spares."""
        counts = self.problem.spins.counts
        self.keep_spares(states[counts[0] :].copy())
        return [states[: counts[0]], *(states[:count].copy() for count in counts[1:])]

    def assess(
        self, fock: TensorFock, matrices: list[Array], energy: float
    ) -> tuple[Assessment, Callable[[], Channels]]:
        each = [
            shifts(self.discretisation, phi, np.diag(matrix))
            for phi, matrix in zip(fock.orbitals, matrices, strict=True)
        ]
        steps = fock.take_residuals()
        verdict = self._judge(fock, fock.occupation * self._precondition(each, steps), 1.0)
        if self.schedule.stage.is_check and self.schedule.iterations == 1 and not self.schedule.following:
            # A check's new directions are stiff. Its own step takes them, without the eigensolver's memory.
            return verdict, stepped(fock.orbitals, steps).copy
        states, operator = fock.orbitals[0], None if self.schedule.following else fock.operator

        def advance() -> Channels:
            nonlocal states  # each assignment frees the states before it
            states = np.concatenate([states, self._spares])
            if operator:
                self._diagonalise(operator, states)
            else:
                (states,) = self._next_stage([states])
                self.discretisation.fit([states], self.schedule.projection_tolerance)
            return self.split(states)

        return verdict, advance

    def _diagonalise(self, operator: Operator, states: Array) -> None:
        self._allow_history()
        occupied, tolerance = self.problem.spins.counts[0], self.schedule.goal / MARGIN / 2

        def enough(energies: Array, decreases: Array) -> bool:
            # A spare state that may yet sink below the occupied ones must converge too.
            return bool(decreases[energies - MARGIN * decreases <= energies[occupied - 1]].sum() < tolerance)

        lowest_states(self.discretisation, partial(operator, channel=0), states, enough, MAX_STEPS)
