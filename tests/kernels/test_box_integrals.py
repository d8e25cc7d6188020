import itertools

import numpy as np
import pytest
from high_precision import against_coulomb, monomial_factors
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval3d
from numpy.testing import assert_allclose

from hfcore import _core
from hfcore.kernels import box_integral, box_pair_integral

# Bailey, Borwein and Crandall, Math. Comp. 79, 1839 (2010).
CUBE_CENTRE = 2.380077363979553
CUBE_SELF = 1.8823126443896602

EDGES = (1.0, 0.7, 1.6)
POINTS = {
    "inside": (0.3, 0.2, 0.9),
    "face": (0.0, 0.2, 0.9),
    "edge": (0.0, 0.7, 0.9),
    "corner": (0.0, 0.7, 1.6),
    "just outside": (-1e-9, 0.2, 0.9),
    "just inside": (1e-13, 0.7, 0.9),
    "on an edge's line": (0.0, 0.7, -0.4),
    "far": (-30.0, 0.2, 12.0),
}


def moments(degree, point):
    return against_coulomb([monomial_factors(degree, e, x) for e, x in zip(EDGES, point, strict=True)])


def test_cube_constants():
    assert box_integral(1, 1, [0.5, 0.5, 0.5]) == pytest.approx(CUBE_CENTRE, abs=1e-14)
    corners = list(itertools.product([0, 1], repeat=3))
    assert_allclose(box_integral(1, 1, corners), CUBE_CENTRE / 2, rtol=0, atol=1e-14)
    assert box_pair_integral(1, 1, 1) == pytest.approx(CUBE_SELF, abs=1e-14)


@pytest.mark.parametrize("where", POINTS)
def test_polynomials_up_to_the_highest_degree(where):
    expected = moments(13, POINTS[where])
    rng = np.random.default_rng(1)
    for shape in [(1, 1, 1), (2, 2, 2), (4, 1, 3), (14, 14, 14)]:
        coefficients = rng.uniform(size=shape)
        reference = np.sum(coefficients * expected[tuple(map(slice, shape))])
        assert box_integral(coefficients, EDGES, POINTS[where]) == pytest.approx(reference, rel=1e-13)


@pytest.mark.parametrize("corner", [(0.0, 0.0, 0.0), (1.0, 0.0, 1.6)])
def test_closed_form_alone(corner):
    """With the origin at a corner, a mirror image differs by the parity of each power."""
    parity = [(-1.0 if x else 1.0) ** np.arange(6) for x in corner]
    expected = np.einsum("abc,a,b,c->abc", moments(5, (0.0, 0.0, 0.0)), *parity)
    lower = np.negative(corner)
    assert_allclose(_core.closed_form_moments(lower, lower + EDGES, 5), expected, rtol=1e-12)


def test_a_very_distant_box_is_a_point_charge():
    polynomial = np.zeros((3, 1, 1))
    polynomial[2] = 3e9
    assert box_integral(polynomial, 1e-3, [0, 6e8, -8e8]) == pytest.approx(1e-6 / 1e9, rel=1e-11, abs=0)


def test_a_thin_box_is_a_charged_square():
    assert box_integral(1e9, (1, 1, 1e-9), [0, 0, 0]) == pytest.approx(2 * np.arcsinh(1), rel=1e-8)


def test_separated_pair_against_gauss_quadrature():
    rng = np.random.default_rng(2)
    p, q, shift = rng.normal(size=(7, 2, 3)), rng.normal(size=(2, 4, 7)), np.array([3.0, -2.0, 1.0])
    nodes, weights = leggauss(12)
    r = np.array(list(itertools.product((nodes + 1) / 2, repeat=3))) * EDGES
    w = np.prod(list(itertools.product(weights / 2, repeat=3)), axis=1) * np.prod(EDGES)
    kernel = 1 / np.linalg.norm(r[:, None] - r - shift, axis=2)
    expected = (w * polyval3d(*r.T, p)) @ kernel @ (w * polyval3d(*r.T, q))
    assert box_pair_integral(p, q, EDGES, shift) == pytest.approx(expected, rel=1e-11)


def test_touching_pairs_add_up_to_the_doubled_cube():
    corners = np.array(list(itertools.product([0, 1], repeat=3)))
    assert box_pair_integral(1, 1, 1, corners[:, None] - corners).sum() == pytest.approx(
        32 * CUBE_SELF, rel=1e-14
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: box_integral(np.ones((15, 1, 1)), 1, [0, 0, 0]), "0 to 13"),
        (lambda: box_integral(np.ones((0, 1, 1)), 1, [0, 0, 0]), "0 to 13"),
        (lambda: box_pair_integral(1, np.ones((8, 1, 1)), 1), "0 to 6"),
        (lambda: box_integral([1, 2], 1, [0, 0, 0]), "three-dimensional"),
        (lambda: box_integral(1, -1, [0, 0, 0]), "edges"),
        (lambda: box_integral(1, [1, 1], [0, 0, 0]), "one number or three"),
        (lambda: box_integral(1, 1, [0, 0]), "shape"),
        (lambda: box_integral(1, 1, [0, 0, np.nan]), "NaN"),
        (lambda: box_integral(1, 1, [0, 0, 1e300]), "at most"),
        (lambda: box_integral(1j, 1, [0, 0, 0]), "real"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
