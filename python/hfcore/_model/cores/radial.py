"""Integrals and orthonormal sets of the radial functions r^l exp(−a r²)."""

from math import gamma

import numpy as np

from ..._support.types import Array


def moments(degree: int, exponents: Array) -> Array:
    """∫ r^2l exp(−a r²) r² dr, for each exponent a"""
    return np.asarray(gamma(degree + 1.5) / 2 / exponents ** (degree + 1.5))


def orthonormal(gram: Array, dependent: float) -> Array:
    """Combinations in columns, without those whose squared norm is below `dependent` times their parts'."""
    scale = np.diag(gram) ** -0.5
    norms, vectors = np.linalg.eigh(scale[:, None] * gram * scale)
    kept = norms > dependent
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(norms[kept]))
