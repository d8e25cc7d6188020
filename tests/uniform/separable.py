"""Orbitals f(x) g(y) h(z) from SciPy's splines, with integrals by 1/r = (2/√π) ∫ exp(−t² r²) dt."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.legendre import leggauss
from scipy.interpolate import BSpline
from scipy.linalg import sqrtm

STEP = 0.17  # of the trapezoidal rule in ln t, which errs by exp(−π² / 2 step)
EXPONENTS = np.exp(np.arange(-11, 15, STEP))
WEIGHTS = 2 / np.sqrt(np.pi) * STEP * EXPONENTS
WEIGHTS[0] /= 1 - np.exp(-STEP)  # the integrand is constant below the first exponent
RANGE = 6  # of exp(−x²)


def gauss(lower, upper, points):
    """Nodes and weights for arrays of intervals, on a new last axis."""
    nodes, weights = leggauss(points)
    half = (np.asarray(upper) - lower)[..., None] / 2
    return np.asarray(lower)[..., None] + half * (nodes + 1), half * weights


class Axis:
    """One axis of a grid. A function on it is a vector of spline coefficients."""

    def __init__(self, grid, axis):
        self.degree, self.centres, self.h = grid.degree, grid.axes[axis], grid.spacing[axis]
        self.period = len(self.centres) * self.h if grid.periodic else None
        knots = self.h * (np.arange(self.degree + 2) - (self.degree + 1) / 2)
        self.spline = BSpline.basis_element(knots, extrapolate=False)
        cells = len(self.centres) + (0 if grid.periodic else self.degree)
        self.knots = self.centres[0] + knots[0] + self.h * np.arange(cells + 1)
        self.x, self.w = (a.ravel() for a in gauss(self.knots[:-1], self.knots[1:], 6))
        self.overlap = self.matrix(1)
        self.root = sqrtm(self.overlap)

    def splines(self, x, derivative=0):
        offsets = np.asarray(x)[..., None] - self.centres
        if self.period:
            images = [offsets % self.period + n * self.period for n in range(-2, 2)]
        values = np.nan_to_num(self.spline(images if self.period else [offsets], derivative))
        return values.sum(axis=0) / np.sqrt(self.h)

    def matrix(self, weight, derivative=0):
        values = self.splines(self.x, derivative)
        return (values.T * self.w * weight) @ values

    def kinetic(self):
        if self.degree:
            return self.matrix(1, derivative=1) / 2
        n = len(self.centres)
        step = np.roll(np.eye(n), 1, axis=1) if self.period else np.eye(n, k=1)
        return (2 * np.eye(n) - step - step.T) / (2 * self.h**2)

    def density(self, a, b):
        return lambda x: (self.splines(x) @ a) * (self.splines(x) @ b)

    def against_gaussians(self, f, knots, centre):
        """∫ f(x) exp(−t² (x − centre)²) dx for each t, with images, for f polynomial between knots."""
        pieces = [Chebyshev.interpolate(f, 4 * self.degree + 1, ends) for ends in pairwise(knots)]
        t, centres = EXPONENTS[:, None], np.array([centre])
        if self.period:
            centres = centre + self.period * np.arange(-16, 17)
        total = 0
        for piece in pieces:
            u, w = gauss(*(np.clip((end - centres) * t, -RANGE, RANGE) for end in piece.domain), 40)
            x = np.clip(centres[:, None] + u / t[..., None], *piece.domain)
            total = total + np.sum(w * np.exp(-u * u) * piece(x), axis=(1, 2)) / EXPONENTS
        if self.period:  # a wide Gaussian's images add up to a constant
            mean = sum(np.diff(piece.integ()(piece.domain)).item() for piece in pieces) / self.period
            total = np.where(EXPONENTS * self.period < 0.5, mean * np.sqrt(np.pi) / EXPONENTS, total)
        return total

    def attraction(self, a, b, centre):
        return self.against_gaussians(self.density(a, b), self.knots, centre)

    def repulsion(self, a, b, c, d):
        first, second = self.density(a, b), self.density(c, d)

        def correlation(u):
            split = self.knots[:-1] + (-u[:, None] % self.h)
            parts = [gauss(self.knots[:-1] + 0 * split, split, 7), gauss(split, self.knots[1:], 7)]
            return sum(np.sum(w * first(y + u[:, None, None]) * second(y), axis=(1, 2)) for y, w in parts)

        cells = len(self.knots) - 1
        return self.against_gaussians(
            correlation, self.h * np.arange(0 if self.period else -cells, cells + 1), 0
        )


class Orbitals:
    """A few random ones. `rows` are their orthonormal-basis coefficients."""

    def __init__(self, grid, count, seed):
        rng = np.random.default_rng(seed)
        self.axes = [Axis(grid, axis) for axis in range(3)]
        self.factors = [rng.normal(0.5, 1, size=(count, n)) / np.sqrt(n) for n in grid.shape]
        roots = [f @ axis.root for f, axis in zip(self.factors, self.axes, strict=True)]
        self.rows = np.einsum("ni,nj,nk->nijk", *roots).reshape(count, -1)
        self.volume = np.prod([axis.period for axis in self.axes]) if grid.periodic else None

    def _each_axis(self):
        return zip(self.axes, self.factors, strict=True)

    def values(self, points, derivative):
        along = zip(self._each_axis(), points.T, derivative, strict=True)
        return np.prod([f @ axis.splines(x, order).T for (axis, f), x, order in along], axis=0)

    def one_axis(self, matrix):
        """For each axis, the matrix between the orbitals of an operator that acts on that axis alone."""
        overlaps = [f @ axis.overlap @ f.T for axis, f in self._each_axis()]
        acted = [f @ matrix(axis) @ f.T for axis, f in self._each_axis()]
        return np.array([acted[n] * overlaps[n - 1] * overlaps[n - 2] for n in range(3)])

    def _integrate(self, factors, charge):
        product = np.prod(factors, axis=0)
        if not self.volume:
            return WEIGHTS @ product
        varying = EXPONENTS * max(axis.period for axis in self.axes) >= 0.5
        return WEIGHTS[varying] @ (product - charge * np.pi**1.5 / (self.volume * EXPONENTS**3))[varying]

    def attraction(self, i, j, centre):
        factors = [
            axis.attraction(f[i], f[j], x) for (axis, f), x in zip(self._each_axis(), centre, strict=True)
        ]
        return self._integrate(factors, self.rows[i] @ self.rows[j])

    def repulsion(self, *indices):
        """(ij|kl)."""
        a, b, c, d = self.rows[list(indices)]
        return self._integrate(
            [axis.repulsion(*f[list(indices)]) for axis, f in self._each_axis()], a @ b * (c @ d)
        )
