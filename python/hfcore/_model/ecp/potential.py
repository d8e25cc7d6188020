"""The form of an effective core potential (ECP), which stands in for an atom's inner electrons."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._support.types import Array
from .radial import spectrum


@dataclass(frozen=True, eq=False)
class Channel:
    """Σ_nm strengths_n |p_n Y_lm><p_n Y_lm|, with p_n = r^l Σ_k coefficients_nk r^(2 powers_k) exp(−a_k r²).

    The Gaussians are nearly dependent, so the sum must not be multiplied out.
    """

    degree: int
    strengths: Array
    exponents: Array  # a
    coefficients: Array
    powers: np.ndarray

    def radial(self, r: Array) -> Array:
        """The p_n, in rows."""
        terms = r ** (self.degree + 2 * self.powers[:, None]) * np.exp(-np.outer(self.exponents, r**2))
        return np.asarray(self.coefficients @ terms)

    def spectra(self, squares: Array) -> Array:
        """The `spectrum` of each p_n, in rows, at wave vectors of these squared lengths."""
        terms = [
            spectrum(self.degree, k, a, squares) for k, a in zip(self.powers, self.exponents, strict=True)
        ]
        return self.coefficients @ np.array(terms)


@dataclass(frozen=True)
class Softening:
    """The local part of a GTH pseudopotential, less −Z/r, whose singularity it cancels.

    It is Z erfc(x/√2)/r + exp(−x²/2) Σ_k c_k x^2k, with x = r/radius.
    """

    charge: int
    radius: float
    polynomial: tuple[float, ...]

    def spectrum(self, squares: Array) -> Array:
        """Its Fourier transform. The G = 0 value is the constant that plane-wave codes add to the energy."""
        half = np.maximum(squares * self.radius**2 / 2, np.finfo(float).tiny)
        total = -2 * np.pi * self.charge * self.radius**2 * np.expm1(-half) / half
        for k, c in enumerate(self.polynomial):
            total += c / self.radius ** (2 * k) * spectrum(0, k, 0.5 / self.radius**2, squares)
        return np.asarray(total)


@dataclass(frozen=True, eq=False)
class Ecp:
    """An ECP lowers the nuclear charge by its `electrons`, and adds a local potential and the channels."""

    electrons: int
    local: Mapping[float, float]  # Σ c exp(−a r²), as c by a
    channels: tuple[Channel, ...]
    softening: Softening | None = None  # in place of `local`; the orbitals then have no cusp

    @property
    def smallest_radius(self) -> float:
        """The width of the narrowest Gaussian in a GTH pseudopotential."""
        assert self.softening
        return min([self.softening.radius, *(float(2 * c.exponents.max()) ** -0.5 for c in self.channels)])
