"""The kernels of meta-GGAs, range separation and VV10, against closed forms and plain sums."""

import numpy as np
import pytest
from dense_spaces import CENTRES, discretisation_of, gauss_grid, gaussian_set, graded, threads  # noqa: F401
from numpy.testing import assert_allclose

from hfcore._core import tensor
from hfcore._engines.tensor.basis.space import Space
from hfcore._model.vv10 import VV10


def points_of(discretisation):
    return np.concatenate(discretisation.points(), axis=None).reshape(-1, 3)


def test_the_density_its_gradient_and_tau_of_a_gaussian():
    discretisation = discretisation_of([3, 1], CENTRES, 1e-7)
    space = Space([], [gaussian_set(CENTRES[0], [0.8], [0])])
    sampling, rows = tensor.Sampling(space.native, discretisation.boxes), np.ones((1, 1))
    xc_variables = sampling.xc_variables(rows, sampling.compress(rows, [0, 0]), 2.0).reshape(5, -1)
    r = points_of(discretisation) - CENTRES[0]
    rho = 2 * space.native.evaluate(rows, CENTRES[:1]).item() ** 2 * np.exp(-1.6 * (r**2).sum(axis=1))
    expected = [rho, *(-3.2 * rho * r.T), 1.28 * rho * (r**2).sum(axis=1)]
    assert_allclose(xc_variables, expected, atol=1e-3)
    assert discretisation.boxes.integral(xc_variables[4]) == pytest.approx(
        1.2 * discretisation.boxes.integral(rho), rel=1e-6
    )


@pytest.mark.parametrize("omega", [0.11, 0.4, 1.5])
def test_the_long_range_energy_of_a_gaussian(omega):
    space = Space.of([graded(12, 7.5)] * 3, [gaussian_set(CENTRES[0], [0.9], [0])])
    orbital = np.eye(1, len(space), len(space) - 1)
    orbital *= (1.8 / np.pi) ** 0.75 / space.native.evaluate(orbital, CENTRES[:1])
    cube = 200 * np.sinh(np.linspace(-6, 6, 61)) / np.sinh(6)
    sets = [tensor.PairSet((0, 1), (0, 1), [graded(30, 7.5)] * 3, [cube] * 3, 0.0, False)]
    energy, _ = tensor.add_exchange(space.native, orbital, sets, (0.2, 0.7, omega), space.zeros(1), [])
    full, smooth = (2 / np.sqrt(np.pi * (1 / 0.9 + blur)) for blur in (0, 1 / omega**2))
    assert energy == pytest.approx(0.2 * full + 0.5 * smooth, abs=1e-7)


def vv10_of_an_atom(charge, b, c):
    """Vydrov and Van Voorhis's formulas, for two exponential shells."""
    r, w = gauss_grid(np.geomspace(1e-4, 16, 24))
    cosines, cosine_weights = gauss_grid(1 - 2 * np.linspace(1, 0, 5) ** 3)
    rho, slope = shells(charge, r)
    omega = np.sqrt(c * (slope / rho) ** 4 + 4 * np.pi * rho / 3)
    kappa = b * (3 * np.pi**2 * rho) ** (2 / 3) / np.sqrt(4 * np.pi * rho)
    squares = r[:, None] ** 2 + r**2 - 2 * np.multiply.outer(cosines, np.outer(r, r))
    g, h = omega[:, None] * squares + kappa[:, None], omega * squares + kappa
    electrons = 4 * np.pi * r**2 * w * rho
    kernel = np.tensordot(cosine_weights / 2, -1.5 / (g * h * (g + h)), 1)
    return (3 / b**2) ** 0.75 / 32 * electrons.sum() + electrons @ kernel @ electrons / 2


def shells(charge, r):
    parts = [
        (n * zeta**3 / np.pi * np.exp(-2 * zeta * r), zeta) for n, zeta in ((2, charge), (charge - 2, 1.2))
    ]
    return sum(part for part, _ in parts), sum(2 * zeta * part for part, zeta in parts)


@pytest.mark.parametrize(("charge", "b", "c"), [(3, 5.9, 0.0093), (10, 6.0, 0.01), (10, 14.0, 0.0093)])
@pytest.mark.parametrize("tolerance", [1e-5, 1e-7])
def test_vv10_is_its_double_integral(charge, b, c, tolerance):
    discretisation = discretisation_of([charge], CENTRES[:1], tolerance)
    density, _ = shells(charge, np.linalg.norm(points_of(discretisation) - CENTRES[0], axis=1))
    integral = discretisation.double_integral(VV10(b, c))
    energy, _ = integral.potential(density, integral.fields(density))
    assert energy == pytest.approx(vv10_of_an_atom(charge, b, c), abs=charge * tolerance)
