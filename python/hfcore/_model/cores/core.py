"""What stands in for an atom's inner electrons."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._support.types import Array


@dataclass(frozen=True, eq=False)
class Channel:
    """Σ_nm strengths_n |p_n Y_lm><p_n Y_lm|, with p_n = r^l Σ_k coefficients_nk exp(−exponents_k r²).

    The Gaussians are nearly dependent, so the sum must not be multiplied out.
    """

    degree: int
    strengths: Array
    exponents: Array
    coefficients: Array

    def radial(self, r: Array) -> Array:
        """The p_n, in rows."""
        return np.asarray(self.coefficients @ (r**self.degree * np.exp(-np.outer(self.exponents, r**2))))


@dataclass(frozen=True, eq=False)
class Core:
    """It screens the nucleus by its electrons, and adds a local potential and the channels."""

    electrons: int
    local: Mapping[float, float]  # Σ c exp(−a r²), as c by a
    channels: tuple[Channel, ...]
