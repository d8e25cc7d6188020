"""Small spaces, and what their functions should give. The expected values share no code with the kernels."""

from dataclasses import fields
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.special import erf

from hfcore._engines.tensor.basis.orientation import Frame
from hfcore._engines.tensor.basis.radial_atoms import atom
from hfcore._engines.tensor.basis.resolution import Tolerances
from hfcore._engines.tensor.basis.space import EvenTemperedSet, Space
from hfcore._engines.tensor.basis.system import System
from hfcore._engines.tensor.operators.discretisation import TensorDiscretisation
from hfcore._support.threads import use_threads

DEGREE = 7
CENTRES = np.array([[-0.8, 0.1, -0.2], [0.9, -0.3, 0.25]])


@pytest.fixture(scope="module", autouse=True)
def threads():
    """As in a run, the kernels own the cores and BLAS is serial. A test file imports this to use it."""
    with use_threads():
        yield


def discretisation_of(charges, positions, tolerance, interacting=True, ionisation_energy=0.5):
    """A discretisation as the engine lays it out, with one tolerance for all of its parts."""
    atoms = [atom(z, z, interacting) for z in charges]
    system = System(Frame(np.zeros(3), np.eye(3)), np.array(charges, float), positions, atoms, interacting)
    return TensorDiscretisation(system, Tolerances(*[tolerance] * len(fields(Tolerances))), ionisation_energy)


def gaussian_set(centre, exponents, degrees):
    return EvenTemperedSet(np.array(centre, float), np.array(exponents, float), np.array(degrees))


def graded(intervals, reach):
    return reach * np.sinh(np.linspace(-1, 1, intervals + 1) * np.arcsinh(2)) / 2


@cache
def small_space():
    """Small enough for dense matrices, but long enough in x for a band of several blocks."""
    gaussian_sets = [
        gaussian_set(CENTRES[0], [2.5, 7, 40], [2, 1, 0]),
        gaussian_set(CENTRES[1], [3, 200], [3, 1]),
    ]
    return Space.of([graded(21, 7), graded(2, 4), graded(3, 4.5)], gaussian_sets)


def gauss_grid(edges):
    x, w = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel()


def spline_values(basis, x, order=0):
    knots = np.pad(basis.breaks, DEGREE, mode="edge")
    return np.nan_to_num(BSpline(knots, basis.coefficients, DEGREE, extrapolate=False)(x, order))


def factors(space, axis, x, order=0):
    """Values or slopes of the axis's splines, and then of each shell's a^(1/4) u^n exp(−u²), as columns."""
    columns = [spline_values(space.axes[axis], x, order)] if space.axes else []
    for own in space.gaussian_sets:
        for exponent, degree in zip(own.exponents, own.degrees, strict=True):
            u, n = np.sqrt(exponent) * (x[:, None] - own.centre[axis]), np.arange(degree + 1)
            slope = np.sqrt(exponent) * (n * u ** np.maximum(n - 1, 0) - 2 * u ** (n + 1))
            columns.append(exponent**0.25 * (slope if order else u**n) * np.exp(-np.minimum(u**2, 100)))
    return np.hstack(columns)


def indices(space):
    """Each basis function's three factors, with a row for each axis."""
    triples = list(np.ndindex(space.shape)) if space.axes else []
    first = np.array(space.shape or (0, 0, 0))
    for degree in (degree for own in space.gaussian_sets for degree in own.degrees):
        powers = product(range(degree + 1), repeat=3)
        triples += [first + np.array([i, j, k]) for j, k, i in powers if i + j + k <= degree]
        first = first + degree + 1
    return np.transpose(triples)


def at_points(space, functions, points):
    x, y, z = (factors(space, k, points[:, k])[:, own] for k, own in enumerate(indices(space)))
    return functions @ (x * y * z).T


def on_grid(space, functions, lines):
    tables = [factors(space, k, np.array(x)) for k, x in enumerate(lines)]
    cores = np.zeros((len(functions), *(table.shape[1] for table in tables)))
    cores[(slice(None), *indices(space))] = functions
    return np.einsum("nabc,ia,jb,kc->nijk", cores, *tables, optimize=True)


def on_boxes(space, functions, boxes):
    return np.hstack([on_grid(space, functions, lines).reshape(len(functions), -1) for lines in boxes.lines])


def box_points(boxes):
    return np.vstack(
        [np.stack(np.meshgrid(*lines, indexing="ij"), -1).reshape(-1, 3) for lines in boxes.lines]
    )


def axis_integrals(left, right, axis, order=0, weight=np.ones_like):
    """Between the factors of all the basis functions on one axis, by a fine quadrature."""
    steps = np.geomspace(0.01, 20, 35)
    cuts = [space.breaks[axis] for space in (left, right) if space.axes]
    cuts += [
        own.centre[axis] + side * steps
        for own in (*left.gaussian_sets, *right.gaussian_sets)
        for side in (-1, 1)
    ]
    x, w = gauss_grid(np.unique(np.concatenate(cuts)))
    table = factors(left, axis, x, order).T * (w * weight(x)) @ factors(right, axis, x, order)
    return table[indices(left)[axis]][:, indices(right)[axis]]


def dense_matrix(left, right, overlap=0.0, kinetic=0.0, slope=(0, 0, 0)):
    mass = [axis_integrals(left, right, k) for k in range(3)]
    total = overlap * mass[0] * mass[1] * mass[2]
    for k in range(3):
        if kinetic:
            total += kinetic / 2 * axis_integrals(left, right, k, order=1) * mass[k - 1] * mass[k - 2]
        if slope[k]:
            total += slope[k] * axis_integrals(left, right, k, weight=lambda x: x) * mass[k - 1] * mass[k - 2]
    return total


def fitted_gaussian(space, centre, exponent):
    """The splines' best fit to exp(−exponent r²), as a function of the space."""
    fits = []
    for basis, middle in zip(space.axes, centre, strict=True):
        x, w = gauss_grid(basis.breaks)
        u = spline_values(basis, x)
        fits.append(np.linalg.solve(u.T * w @ u, u.T @ (w * np.exp(-exponent * (x - middle) ** 2))))
    smooth = np.einsum("a,b,c->abc", *fits).ravel()
    return np.pad(smooth, (0, len(space) - len(smooth)))


def gaussian_potential(exponent, distance):
    """Of a unit charge."""
    return erf(np.sqrt(exponent) * (distance + 1e-30)) / (distance + 1e-30)


class Gaussians:
    """Normalised s functions, with their integrals in closed form. `rows` has them as functions of the space.

    First come the `wide` ones, given as (centre, exponent), which the splines fit, and then the space's own.
    """

    def __init__(self, space, wide):
        rows = [fitted_gaussian(space, *each) for each in wide]
        primitives, place = list(wide), np.prod(space.shape)
        for own in space.gaussian_sets:
            for exponent, degree in zip(own.exponents, own.degrees, strict=True):
                rows.append((np.arange(len(space)) == place) / exponent**0.75)
                primitives.append((own.centre, exponent))
                place += (degree + 1) * (degree + 2) * (degree + 3) // 6
        r, a = (np.array(column) for column in zip(*primitives, strict=True))
        norms = (2 * a / np.pi) ** 0.75
        self.rows, self._exponents = norms[:, None] * rows, a[:, None] + a
        self._centres = ((a[:, None] * r)[:, None] + a[:, None] * r) / self._exponents[..., None]
        reduced, squares = np.outer(a, a) / self._exponents, ((r[:, None] - r) ** 2).sum(axis=2)
        self.overlap = np.outer(norms, norms) * np.exp(-reduced * squares) * (np.pi / self._exponents) ** 1.5
        self.kinetic = self.overlap * reduced * (3 - 2 * reduced * squares)
        self.position = self.overlap[..., None] * self._centres

    def attraction(self, position):
        """<i|1/|r − position||j>"""
        return self.overlap * gaussian_potential(
            self._exponents, np.linalg.norm(self._centres - position, axis=2)
        )

    def repulsion(self):
        """(ij|kl)"""
        distance = np.linalg.norm(self._centres[:, :, None, None] - self._centres, axis=4)
        exponent = 1 / np.add.outer(1 / self._exponents, 1 / self._exponents)
        return np.multiply.outer(self.overlap, self.overlap) * gaussian_potential(exponent, distance)
