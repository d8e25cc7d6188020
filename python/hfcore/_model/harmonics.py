"""Real solid harmonics, r^l Y_lm with ∫ Y² dΩ = 1, as polynomials."""

from functools import cache
from math import comb, factorial, pi, sqrt

import numpy as np

from .._support.types import Array

Polynomial = dict[tuple[int, int, int], float]  # the coefficient of each product of powers of x, y and z


@cache
def harmonics(degree: int) -> tuple[Polynomial, ...]:
    return tuple(_harmonic(degree, m) for m in range(-degree, degree + 1))


def harmonics_at(degree: int, points: Array) -> Array:
    """Their values, with a row for each harmonic."""
    return np.array([sum(c * np.prod(points**n, axis=1) for n, c in y.items()) for y in harmonics(degree)])


def _harmonic(degree: int, order: int) -> Polynomial:
    """The real or imaginary part of (x + iy)^m, times Legendre's polynomial in z and x² + y²."""
    m, terms = abs(order), Polynomial()
    norm = sqrt((2 * degree + 1) / (4 * pi) * (2 if m else 1) * factorial(degree + m) * factorial(degree - m))
    for k in range((degree - m) // 2 + 1):
        weight = (
            norm
            * (-1) ** k
            / (2 ** (2 * k + m) * factorial(k) * factorial(k + m) * factorial(degree - m - 2 * k))
        )
        for j in range(k + 1):
            for n in range(order < 0, m + 1, 2):
                powers = m - n + 2 * (k - j), n + 2 * j, degree - m - 2 * k
                terms[powers] = terms.get(powers, 0) + weight * comb(k, j) * comb(m, n) * (-1) ** (n // 2)
    return terms
