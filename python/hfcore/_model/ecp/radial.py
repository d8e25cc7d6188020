"""Integrals, transforms and orthonormal sets of the radial functions r^l exp(−a r²)."""

from math import comb, gamma

import numpy as np

from ..._support.types import Array


def moments(degree: int, exponents: Array) -> Array:
    """∫ r^2l exp(−a r²) r² dr, for each exponent a"""
    return np.asarray(gamma(degree + 1.5) / 2 / exponents ** (degree + 1.5))


def spectrum(degree: int, power: int, exponent: float, squares: Array) -> Array:
    """The Fourier transform of r^(l + 2n) exp(−a r²) Y_lm, over the solid harmonic of −iG, at these G²."""
    x = squares / (4 * exponent)
    laguerre = [
        (-1) ** k * comb(power, k) * gamma(power + degree + 1.5) / gamma(k + degree + 1.5)
        for k in range(power, -1, -1)
    ]
    scale = np.pi**1.5 / 2**degree / exponent ** (degree + power + 1.5)
    return np.asarray(scale * np.polyval(laguerre, x) * np.exp(-x))


def orthonormal(gram: Array, dependent: float) -> Array:
    """Canonical orthogonalisation, in columns. It drops scaled Gram eigenvalues up to `dependent`."""
    scale = np.diag(gram) ** -0.5
    norms, vectors = np.linalg.eigh(scale[:, None] * gram * scale)
    kept = norms > dependent
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(norms[kept]))
