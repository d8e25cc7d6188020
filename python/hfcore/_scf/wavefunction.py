"""What outlives an engine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from .._support.types import Array
from .function import Function


class Wavefunction(Protocol):
    """The occupied orbitals of a run, without the operators. It can be pickled."""

    @property
    def virtuals(self) -> Wavefunction | None:
        """The unoccupied orbitals, if any were found."""

    def total_position(self) -> Array:
        """Σ_i <φ_i|r|φ_i> over all channels, in the frame of the input."""

    def position_matrices(self) -> list[Array]:
        """For each channel, <φ_i|x|φ_j> along any three orthogonal axes."""

    def orbital(self, channel: int, coefficients: Array) -> Function:
        """Σ_i coefficients_i φ_i"""

    def density(self, weights: Sequence[float]) -> Function:
        """Σ_i φ_i², with a weight for each channel."""

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All of its state."""
