"""Splines, Gaussians and their exact integrals, against SciPy, a fine quadrature and closed forms."""

import numpy as np
import pytest
from dense_spaces import (
    CENTRES,
    Gaussians,
    at_points,
    dense_matrix,
    gauss_grid,
    gaussian_set,
    graded,
    small_space,
    spline_values,
    threads,  # noqa: F401
)
from numpy.testing import assert_allclose, assert_array_equal

from hfcore._core import tensor
from hfcore._engines.tensor.basis.space import Integrals, Space

EDGES = np.array([-3.0, -1.0, 0.0, 0.5, 1.5, 3.0])
X, W = gauss_grid(EDGES)

OPERATORS = {
    "overlap": {"overlap": 1.0},
    "kinetic": {"kinetic": 1.0},
    "position": {"slope": (0.0, 1.0, 0.0)},
    "all": {"overlap": 0.7, "kinetic": -2.0, "slope": (0.3, -0.5, 1.1)},
}
OTHERS = {
    "shifted": lambda: Space.of(
        [graded(4, 3) + 5, graded(3, 6), graded(2, 1.5) - 1], [gaussian_set([2.5, 0.4, -1], [4, 30], [2, 0])]
    ),
    "gaussians": lambda: Space(
        [], [gaussian_set(CENTRES[0], [0.3, 9], [1, 7]), gaussian_set([30, 0, 0], [1], [1])]
    ),
    "splines": lambda: Space([tensor.nodes(EDGES + shift) for shift in (0, 0.4, -2)], []),
    "apart": lambda: Space.of([EDGES + 40, EDGES, EDGES], [gaussian_set([40, 0, 0], [4], [1])]),
}


def test_b_splines_are_scipys_without_the_outermost():
    basis, x = tensor.b_splines(EDGES), np.linspace(-3.5, 3.5, 57)
    assert_array_equal(basis.coefficients, np.eye(len(EDGES) + 6)[:, 1:-1])
    assert_allclose(basis.values(x), spline_values(basis, x), atol=1e-14)


def test_the_overlap_of_two_axes():
    a = tensor.b_splines(EDGES[[0, 2, 4]])
    b = tensor.Basis(EDGES[[1, 3, 5]], np.random.default_rng(0).normal(size=(9, 4)))
    assert_allclose(a.overlap(b), spline_values(a, X).T * W @ spline_values(b, X), atol=1e-14)


def test_nodes_are_orthonormal_and_diagonalise_the_position():
    nodes = tensor.nodes(EDGES)
    u = spline_values(nodes, X)
    assert_allclose(u.T * W @ u, np.eye(len(nodes)), atol=1e-11)
    assert_allclose(u.T * (W * X) @ u, np.diag(nodes.points), atol=1e-11)
    integrand = (9 - nodes.points**2) ** 2 * nodes.points**2
    assert nodes.root_weights**2 @ integrand == pytest.approx(W @ ((9 - X**2) ** 2 * X**2), rel=1e-11)


def test_blended_spacing():
    """Spacings that are powers of the distance, which its interpolation holds exactly."""
    random = np.random.default_rng(0)
    x, centres = np.linspace(-3, 3, 50), random.uniform(-1, 1, 3)
    table, scales = np.geomspace(1e-12, 1e3, 30), random.uniform(0.5, 2, (3, 1))
    blended, nearest = tensor.blended_spacing(x, centres, table, scales * table**0.7, 14)
    r = np.abs(x - centres[:, None])
    assert_allclose(blended, np.sum((scales * r**0.7) ** -14, axis=0) ** (-1 / 14), rtol=1e-7)
    assert_allclose(nearest, r.min(axis=0))


@pytest.mark.parametrize("make", [small_space, OTHERS["gaussians"], OTHERS["splines"]])
def test_evaluation_on_the_nuclei_and_beyond_the_walls(make):
    space, random = make(), np.random.default_rng(0)
    points = np.vstack([CENTRES, *(CENTRES[1] + random.normal(size=(700, 3)) * s for s in (0.1, 1, 4))])
    functions = random.normal(size=(3, len(space)))
    assert_allclose(space.native.evaluate(functions, points), at_points(space, functions, points), atol=1e-9)


def test_a_space_survives_as_arrays():
    space, points = small_space(), np.random.default_rng(0).normal(size=(20, 3))
    functions = np.random.default_rng(1).normal(size=(2, len(space)))
    values = Space.from_arrays(space.to_arrays()).native.evaluate(functions, points)
    assert_allclose(values, at_points(space, functions, points), atol=1e-12)


@pytest.mark.parametrize("operator", OPERATORS)
def test_integrals_within_a_space_add_to_their_output(operator):
    space, random = small_space(), np.random.default_rng(0)
    functions, out = random.normal(size=(2, 15, len(space)))  # more than one batch
    expected = out + functions @ dense_matrix(space, space, **OPERATORS[operator])
    Integrals(space, space, **OPERATORS[operator]).add(functions, out)
    assert_allclose(out, expected, atol=1e-10)


@pytest.mark.parametrize("operator", ["overlap", "all"])
@pytest.mark.parametrize("other", OTHERS)
def test_integrals_across_spaces(other, operator):
    a, b, random = small_space(), OTHERS[other](), np.random.default_rng(0)
    matrix = dense_matrix(a, b, **OPERATORS[operator])
    for left, right, expected in ((a, b, matrix.T), (b, a, matrix)):
        functions = random.normal(size=(3, len(right)))
        assert_allclose(
            Integrals(left, right, **OPERATORS[operator])(functions), functions @ expected, atol=1e-9
        )


def test_integrals_of_gaussians_have_their_closed_forms():
    space = Space.of(
        [graded(40, 7)] * 3, [gaussian_set(centre, [1.5, 20, 1e6], [2, 1, 0]) for centre in CENTRES]
    )
    g, slope = Gaussians(space, [([0.3, 0.2, -0.1], 0.6)]), [0.3, -0.5, 1.1]
    for weights, expected in [((1, 0), g.overlap), ((0, 1), g.kinetic), ((0, 0, slope), g.position @ slope)]:
        assert_allclose(Integrals(space, space, *weights).between(g.rows, g.rows), expected, 1e-12, 1e-8)


@pytest.mark.parametrize("negligible", [1e-5, 1e-9])
def test_what_is_left_out_is_about_negligible(negligible):
    exact = small_space()
    space, gaussians = Space(exact.axes, exact.gaussian_sets, negligible), slice(np.prod(exact.shape), None)
    integrals = Integrals(space, space, 1, 1)(np.eye(len(space))[gaussians])
    error = np.abs(integrals - dense_matrix(exact, exact, 1, 1)[gaussians]).max()
    assert error < 3 * negligible  # once for each axis's term
