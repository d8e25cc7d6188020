"""References in many digits, by a route that the kernels do not take: 1/r = (2/√π) ∫ exp(−t² r²) dt."""

from functools import cache
from math import comb, factorial

import mpmath as mp
import numpy as np

# The trapezoidal rule in ln t errs by exp(−π² / 2 step), 5e-15 here.
STEP = 0.15
EXPONENTS = np.exp(np.arange(-15, 17, STEP))
WEIGHTS = 2 / np.sqrt(np.pi) * STEP * EXPONENTS
WEIGHTS[0] /= 1 - np.exp(-STEP)  # the integrand is constant below the first exponent
DIGITS = 120  # differences of order 14 at the least exponent cancel ninety


@cache
def _ramps(corner: mp.mpf, count: int) -> np.ndarray:
    """∫ (x − corner)₊^n / n! exp(−t² x²) dx for n < count, as n × exponent."""
    columns = []
    for t in map(mp.mpf, EXPONENTS):
        z = t * corner
        far = abs(z) > 20
        column = [
            0 if far else mp.exp(-z * z),
            mp.sqrt(mp.pi) / (2 * t) * (2 * (z < 0) if far else mp.erfc(z)),
        ]
        for n in range(1, count):
            column.append((column[-2] / (2 * t * t) - corner * column[-1]) / n)
        columns.append(column[1:])
    return np.array(columns).T


def spline_factors(degree: int, step: float, source: float, count: int) -> np.ndarray:
    """∫ B(x − i step) exp(−t² (x − source)²) dx for a B-spline of unit integral, as i × exponent."""
    with mp.workdps(DIGITS):
        h = mp.mpf(step)
        knots = [(k - mp.mpf(degree + 1) / 2) * h - source for k in range(count + degree + 1)]
        ramps = np.array([_ramps(knot, degree + 1)[degree] for knot in knots])
        differences = sum((-1) ** k * comb(degree + 1, k) * ramps[k : k + count] for k in range(degree + 2))
        return (differences / h ** (degree + 1)).astype(float)


def monomial_factors(degree: int, edge: float, source: float) -> np.ndarray:
    """∫_0^edge x^n exp(−t² (x − source)²) dx for n ≤ degree, as n × exponent."""
    with mp.workdps(DIGITS):
        e = mp.mpf(edge)
        start, end = _ramps(-mp.mpf(source), degree + 1), _ramps(e - source, degree + 1)
        rows = [
            factorial(n) * (start[n] - sum(end[k] * (e ** (n - k) / factorial(n - k)) for k in range(n + 1)))
            for n in range(degree + 1)
        ]
        return np.array(rows).astype(float)


def against_coulomb(factors: list[np.ndarray]) -> np.ndarray:
    return np.einsum("t,it,jt,kt->ijk", WEIGHTS, *factors, optimize=True)
