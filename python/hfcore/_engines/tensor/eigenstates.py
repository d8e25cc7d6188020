"""The lowest states of an operator that does not depend on them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._core import tucker
from ..._support.types import Array
from .algebra import Orbitals
from .fock import LEAST_SHIFT, Operator, TensorFock
from .probe import Probe

GAP = 0.05  # hartree: the assumed distance to the next state, which turns a residual into an energy error
MAX_STEPS = 12  # of Davidson's method in one iteration of the SCF driver


class LinearFock(TensorFock):
    """Its correction leads straight to the lowest states within the factors, to `tolerance` hartree."""

    def __init__(self, *arguments: Any, tolerance: float) -> None:
        super().__init__(*arguments)
        self._tolerance = tolerance

    @property
    def extrapolable(self) -> bool:
        return False

    def _background(self) -> float:
        """The depth of a potential that is flat across the states, and so does not count as binding.

        By the virial theorem, a Coulomb well binds by no more than the kinetic energy.
        """
        kinetic = np.concatenate([np.linalg.eigvalsh(_kinetic_matrix(phi)) for phi in self.orbitals])
        return max(0.0, -self.homo - float(kinetic.min()))

    def correction(self, matrices: list[Array]) -> tuple[list[Orbitals], float]:
        steps, gain = super().correction(matrices)
        if self.probe is not Probe.NONE:
            return steps, gain
        residual = np.sqrt(self._tolerance * GAP / sum(map(len, self.orbitals)))
        gain = 0.0
        for channel, (phi, matrix) in enumerate(zip(self.orbitals, matrices, strict=True)):
            if len(phi):
                apply = partial(self._apply, channel)
                levels, states = tucker.lowest_states(
                    phi, apply, self._background(), LEAST_SHIFT, residual, MAX_STEPS
                )
                steps[channel] = tucker.linear_combination([states, phi], [1, -1])
                gain += self.occupation * abs(np.trace(matrix) - sum(levels))
        return steps, gain

    def _apply_local(self, operator: Operator) -> None:
        self.add(operator)

    def _apply(self, channel: int, states: Orbitals) -> Orbitals:
        image = states.zeros(states.spaces)
        for operator in self.operators:
            operator([image], states, channel)
        return image


Linear = Callable[..., LinearFock]


def _kinetic_matrix(orbitals: Orbitals) -> Array:
    image = orbitals.zeros(orbitals.spaces)
    image.add_kinetic(orbitals, 1.0, 0.0)
    return orbitals.overlap(image)
