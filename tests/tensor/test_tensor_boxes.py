"""The quadrature, and functions and functionals on it, against closed forms and dense values."""

from functools import cache

import numpy as np
import pytest
from dense_spaces import (
    CENTRES,
    Gaussians,
    box_points,
    fitted_gaussian,
    gauss_grid,
    gaussian_potential,
    gaussian_set,
    graded,
    on_boxes,
    small_space,
    threads,  # noqa: F401
)
from numpy.testing import assert_allclose
from scipy.special import erf

from hfcore._core import tensor, xc
from hfcore._engines.tensor.basis.space import Space

WALL = 8.0


@cache
def two_boxes(per_fold=2.0, core=0.2, spacing=0.8):
    lower, upper = [[-WALL] * 3, [0, -WALL, -WALL]], [[0, WALL, WALL], [WALL] * 3]
    return tensor.Boxes(CENTRES, [core] * 2, [per_fold] * 2, spacing, 0.3, [], lower, upper, None)


def fine_boxes():
    return two_boxes(4.0, 0.05, 0.4)


def distances(boxes, centre):
    return np.linalg.norm(box_points(boxes) - centre, axis=1)


def unit_charge(boxes, centre, exponent):
    return (exponent / np.pi) ** 1.5 * np.exp(-np.minimum(exponent * distances(boxes, centre) ** 2, 200))


def test_the_boxes_fill_their_walls():
    boxes = fine_boxes()
    x, y, _ = box_points(boxes).T
    assert boxes.integral(np.ones(len(boxes))) == pytest.approx((2 * WALL) ** 3, rel=1e-6)
    assert boxes.integral(x**2, y**2) == pytest.approx(8 * WALL**7 / 9, rel=1e-5)


def test_a_nucleus_lies_midway_between_two_nodes():
    for centre, lines in zip(CENTRES, fine_boxes().lines, strict=True):
        for middle, line in zip(centre, lines, strict=True):
            above = np.searchsorted(line, middle)
            assert line[above] - middle == pytest.approx(middle - line[above - 1], rel=0.02)


@pytest.mark.parametrize(("centre", "exponent"), [(CENTRES[0], 1), (CENTRES[1], 100), ([0.1, 0.4, 0], 0.7)])
def test_the_integral_of_a_gaussian(centre, exponent):
    assert fine_boxes().integral(unit_charge(fine_boxes(), centre, exponent)) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(("rule", "error"), [((2.0, 0.2, 0.8), 1e-3), ((4.0, 0.05, 0.4), 1e-6)])
def test_the_integral_of_a_cusp(rule, error):
    boxes = two_boxes(*rule)
    for centre in CENTRES:
        assert boxes.integral(np.exp(-4 * distances(boxes, centre))) == pytest.approx(np.pi / 8, rel=error)


def test_the_smoothed_attraction():
    boxes = two_boxes()
    sources = [(CENTRES[0], [1.0, 2.0], [3.0, 5.0], [0.5, 4.0]), (CENTRES[1], [7.0], [20.0], [0.0])]
    expected = np.zeros(len(boxes))
    for centre, *parts in sources:
        r = distances(boxes, centre)
        for charge, omega, lift in zip(*parts, strict=True):
            expected += lift * np.exp(-((omega * r) ** 2)) - charge * erf(omega * r) / r
    field = boxes.smoothed_attraction([tensor.SmoothedCharge(*source) for source in sources])
    assert_allclose(field, expected, atol=1e-12)


def test_the_field_of_a_density_obeys_gausss_law():
    boxes, centre = fine_boxes(), np.array([0.2, 0.5, -0.1])
    _, field = boxes.attraction_gradient(CENTRES, [1.0, 3.0], unit_charge(boxes, centre, 0.8))
    r = np.linalg.norm(centre - CENTRES, axis=1, keepdims=True)
    strength = (gaussian_potential(0.8, r - 1e-5) - gaussian_potential(0.8, r + 1e-5)) / 2e-5
    assert_allclose(field, strength * (centre - CENTRES) / r, atol=1e-4)


def test_carrying_all_nuclei_moves_a_density_through_its_potential():
    boxes, centre = fine_boxes(), np.array([0.2, 0.5, -0.1])
    gradient = boxes.local_gradient(CENTRES, unit_charge(boxes, centre, 0.8), distances(boxes, 0) ** 2 / 2)
    assert_allclose(gradient.sum(axis=0), centre, atol=1e-5)


@pytest.mark.parametrize("count", [0, 1, 14])
def test_the_density(count):
    space, boxes = small_space(), two_boxes()
    sampling, functions = (
        tensor.Sampling(space.native, boxes),
        np.random.default_rng(0).normal(size=(14, len(space))),
    )
    expected = 2 * np.sum(on_boxes(space, functions, boxes)[:count] ** 2, axis=0)
    density = sampling.density(functions[:count], sampling.compress(functions[:count], [0] * 2), 2.0)
    assert_allclose(density, expected, rtol=1e-11, atol=1e-12)


def test_a_potential_is_tested_by_the_transpose_of_the_values():
    space, boxes, random = small_space(), two_boxes(), np.random.default_rng(0)
    sampling, potential = tensor.Sampling(space.native, boxes), random.normal(size=len(boxes))
    functions, before = random.normal(size=(2, 14, len(space)))
    probes, image = random.normal(size=(3, len(space))), before.copy()
    sampling.add_potential(functions, sampling.compress(functions, [0] * 2), potential, image)
    left, right = on_boxes(space, probes, boxes), on_boxes(space, functions, boxes)
    expected = [[boxes.integral(a * b, potential) for b in right] for a in left]
    assert_allclose(probes @ (image - before).T, expected, atol=1e-10)


def test_one_function_to_the_boxes_and_one_field_back():
    space, boxes, random = small_space(), two_boxes(), np.random.default_rng(0)
    sampling, field = tensor.Sampling(space.native, boxes), random.normal(size=len(boxes))
    function, dual = random.normal(size=(1, len(space))), space.zeros(1)
    (values,) = on_boxes(space, function, boxes)
    assert_allclose(sampling.values(function), values, atol=1e-11)
    sampling.add_dual(field, dual)
    assert np.vdot(function, dual) == pytest.approx(boxes.integral(values, field), abs=1e-11)


def test_a_linear_potential_between_gaussians():
    space = Space.of([graded(30, 7)] * 3, [gaussian_set(centre, [1.5, 20], [2, 0]) for centre in CENTRES])
    g, boxes = Gaussians(space, [([0.3, 0.2, -0.1], 0.6)]), fine_boxes()
    sampling, image = tensor.Sampling(space.native, boxes), space.zeros(len(g.rows))
    sampling.add_potential(g.rows, sampling.compress(g.rows, [0] * 2), 1 + box_points(boxes)[:, 0], image)
    assert_allclose(g.rows @ image.T, g.overlap + g.position[..., 0], atol=1e-6)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_compression_loses_about_its_tolerance_in_each_box(tolerance):
    space, boxes, random = Space.of([graded(12, WALL)] * 3, []), two_boxes(), np.random.default_rng(0)
    functions = (
        np.array([fitted_gaussian(space, centre, 0.5) for centre in random.normal(size=(40, 3)) / 3]) / 4
    )
    sampling, values = tensor.Sampling(space.native, boxes), on_boxes(space, functions, boxes)
    compression, image = sampling.compress(functions, [tolerance] * 2), space.zeros(40)
    density = sampling.density(functions, compression, 1.0)
    lost = np.sum(values**2, axis=0) - density
    assert lost.min() > -1e-12
    assert tolerance / 10 < boxes.integral(lost) / 2 < 3 * tolerance
    # The operator must be the derivative of the energy that the compressed density has.
    potential = random.uniform(size=len(boxes))
    sampling.add_potential(functions, compression, potential, image)
    assert np.vdot(functions, image) == pytest.approx(boxes.integral(density, potential), rel=1e-11)


def functional(names):
    return xc.Functional([xc.describe(name).id for name in names], [1.0] * len(names))


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(("name", "mu"), [("lda_x", 0), ("gga_x_pbe", 0.2195149727645171)])
def test_the_exchange_energy_of_a_gaussian_density(name, mu, channels):
    """Perdew, Burke and Ernzerhof's formula, on a radial grid."""
    r, w = gauss_grid(np.linspace(0, 6, 60))
    rho = 2 * np.exp(-(r**2)) / np.pi**1.5
    fermi = np.cbrt(3 * np.pi**2 * rho)
    enhancement = 1.804 - 0.804 / (1 + mu * (r / fermi) ** 2 / 0.804)
    expected = -3 * np.sum(w * r**2 * rho * fermi * enhancement)
    boxes = fine_boxes()
    densities = [2 / channels * unit_charge(boxes, CENTRES[0], 1)] * channels
    energy = boxes.add_functional(functional([name]), densities, np.zeros((channels, len(boxes))))
    assert energy == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("names", [("lda_x", "lda_c_vwn"), ("gga_x_pbe", "gga_c_pbe")])
def test_a_functionals_potential_is_the_derivative_of_its_energy(names, channels):
    boxes, own = two_boxes(), functional(names)
    cusps = np.exp([-2 * distances(boxes, centre) for centre in CENTRES])
    densities = np.array([[1.0, 0.5], [0.2, 0.7]])[:channels] @ cusps
    change = densities * np.cos(box_points(boxes) @ [[1.0, 0.3], [0.5, -1.0], [-0.7, 0.4]]).T[:channels]
    potentials = np.ones(densities.shape)
    boxes.add_functional(own, list(densities), potentials)
    above, below = (
        boxes.add_functional(own, list(densities + step * change), np.zeros(densities.shape))
        for step in (1e-4, -1e-4)
    )
    assert sum(map(boxes.integral, potentials - 1, change)) == pytest.approx((above - below) / 2e-4, rel=1e-7)


@pytest.mark.parametrize("spins", ["one", "two", "flipped"])
@pytest.mark.parametrize("names", [("lda_x", "lda_c_vwn"), ("gga_x_pbe", "gga_c_pbe"), ("hyb_gga_xc_b3lyp",)])
def test_a_functionals_kernel_is_the_derivative_of_its_potential(names, spins):
    boxes, own, channels = two_boxes(), functional(names), 1 + (spins == "two")
    cusps = np.exp([-2 * distances(boxes, centre) for centre in CENTRES])
    densities = np.array([[1.0, 0.5], [0.2, 0.7]])[:channels] @ cusps + 1e-6  # the kernel leaves out tails
    waves = box_points(boxes) @ [[1.0, 0.3], [0.5, -1.0], [-0.7, 0.4]]
    change, probe = (densities * wave(waves).T[:channels] for wave in (np.cos, np.sin))
    found = np.zeros(densities.shape)
    tensor.XcKernel(boxes, own, list(densities), 0.0, spins == "flipped").apply(list(change), found)

    def potentials(step):
        moved = [*(densities + step * change)]
        if spins == "flipped":
            moved = [moved[0] / 2, (densities - step * change)[0] / 2]
        out = np.zeros((len(moved), len(boxes)))
        boxes.add_functional(own, moved, out)
        return out[:channels]

    expected = sum(map(boxes.integral, probe, potentials(1e-4) - potentials(-1e-4))) / 2e-4
    assert sum(map(boxes.integral, probe, found)) == pytest.approx(expected, rel=1e-5)
