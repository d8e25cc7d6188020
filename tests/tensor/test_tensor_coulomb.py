"""Nuclear attraction, Poisson's equation and exchange, against the closed forms for Gaussians."""

from functools import cache

import numpy as np
import pytest
from dense_spaces import (
    CENTRES,
    Gaussians,
    axis_integrals,
    box_points,
    discretisation_of,
    gaussian_potential,
    gaussian_set,
    graded,
    small_space,
    threads,  # noqa: F401
)
from numpy.testing import assert_allclose

from hfcore._core import tensor
from hfcore._engines.tensor.basis.space import Space


def well_matrix(space, centre, rates, depths):
    total = 0
    for rate, depth in zip(rates, depths, strict=True):
        bells = [lambda x, c=c, rate=rate: np.exp(-np.minimum((rate * (x - c)) ** 2, 100)) for c in centre]
        total -= depth * np.prod([axis_integrals(space, space, k, weight=bells[k]) for k in range(3)], axis=0)
    return total


def test_a_well_is_exact_on_its_basis_and_too_shallow_elsewhere():
    space, rates, depths, random = small_space(), [1.5, 12.0], [2.0, 50.0], np.random.default_rng(0)
    own = space.gaussian_sets[1]
    wells = tensor.Wells(space.native, [tensor.Well(rates, depths, own.native)])
    functions, before = random.normal(size=(2, 6, len(space)))
    functions[:3, : -len(own)] = 0
    image, expected = before.copy(), functions @ well_matrix(space, own.centre, rates, depths)
    energy = wells.apply(functions, image)
    image -= before
    assert_allclose(image[:3], expected[:3], atol=1e-10)
    assert energy == pytest.approx(np.vdot(functions, image), rel=1e-12)
    assert np.linalg.eigvalsh(functions @ (image - expected).T)[0] > -1e-9


# The tolerances hold for atoms. Bare Gaussians are rougher, so each comes with the error that they get.
TOLERANCES = pytest.mark.parametrize(("tolerance", "error"), [(1e-5, 3e-4), (1e-9, 3e-7)])


@TOLERANCES
def test_wells_and_the_smooth_part_add_up_to_the_nuclear_attraction(tolerance, error):
    discretisation, charges = discretisation_of([1, 3], CENTRES, tolerance), np.array([1.0, 3.0])
    g, attraction = (
        Gaussians(discretisation.space, [([0.3, 0.2, -0.1], 0.35)]),
        discretisation.attraction(charges),
    )
    # Each Gaussian has about the weight that it would have in an orbital.
    mixing = np.random.default_rng(0).uniform(size=(3, len(g.rows))) / (1 + np.diag(g.kinetic))
    functions, image = mixing @ g.rows, discretisation.space.zeros(3)
    attraction.add_exact_part(functions, image)
    discretisation.sampling.add_potential(
        functions, discretisation.compress(functions), attraction.smooth, image
    )
    expected = -sum(z * g.attraction(centre) for z, centre in zip(charges, CENTRES, strict=True))
    assert_allclose(functions @ image.T, mixing @ expected @ mixing.T, rtol=0, atol=error)


@TOLERANCES
def test_poissons_equation_for_gaussian_charges(tolerance, error):
    discretisation = discretisation_of([1, 3], CENTRES, tolerance)
    centres, exponents = np.array([*CENTRES, CENTRES[1], [0.1, 0.5, 0]]), np.array([1.3, 0.9, 11, 0.6])
    r = np.linalg.norm(box_points(discretisation.boxes) - centres[:, None], axis=2)
    densities = (exponents[:, None] / np.pi) ** 1.5 * np.exp(-np.minimum(exponents[:, None] * r**2, 200))
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    repulsion = gaussian_potential(1 / np.add.outer(1 / exponents, 1 / exponents), apart)
    # The second solution starts from the first.
    for charges in np.array([[1, 1.5, 0.5, 1], [0.5, 2, 1, 0.5]]):
        density = charges @ densities
        potential = discretisation.poisson.potential(density, tolerance / 10)
        energy = discretisation.boxes.integral(density, potential) / 2
        assert energy == pytest.approx(charges @ repulsion @ charges / 2, abs=error)
        # The potential errs in first order, and the energy in second.
        missed = potential - charges @ gaussian_potential(exponents[:, None], r)
        assert discretisation.boxes.integral(density, missed**2) < error


GRID = graded(40, 7)
CUBE = np.concatenate([-np.geomspace(3000, 9, 17), GRID, np.geomspace(9, 3000, 17)])
DOMAIN_PAIRS = [((0, 2), (0, 2)), ((2, 1), (0, 2)), ((2, 1), (2, 1))]


@cache
def exchange_case():
    """Five functions of splines and Gaussians, and between them the exchange operator of the first three."""
    space = Space.of([graded(30, 7.5)] * 3, [gaussian_set(centre, [1.2], [1]) for centre in CENTRES])
    g = Gaussians(space, [([0.3, 0.2, -0.1], 0.6), ([-0.2, -0.4, 0.3], 0.7)])
    mixing = np.random.default_rng(0).normal(size=(5, 4)) / 2
    pairs = np.einsum("ia,kb,kc,jd,abcd->kij", mixing, mixing[:3], mixing[:3], mixing, g.repulsion())
    return space, mixing @ g.rows, pairs


def pair_sets(domains, single=False, weakest=0.0):
    return [tensor.PairSet(a, b, [GRID] * 3, [CUBE] * 3, weakest, single) for a, b in domains]


@pytest.mark.parametrize(("single", "error"), [(False, 1e-7), (True, 3e-6)])
def test_exchange_among_the_orbitals(single, error):
    space, functions, pairs = exchange_case()
    orbitals, expected = functions[:3], -0.5 * pairs.sum(axis=0)[:, :3]
    image = orbitals.copy()
    energy, _ = tensor.add_exchange(
        space.native, orbitals, pair_sets(DOMAIN_PAIRS, single), (-0.5, -0.5, 0), image, []
    )
    assert_allclose(functions @ (image - orbitals).T, expected, atol=error)
    assert energy == pytest.approx(np.trace(expected), abs=error)


@pytest.mark.parametrize(("single", "error"), [(False, 1e-7), (True, 3e-5)])  # the largest value is 12
def test_exchange_on_other_functions(single, error):
    space, functions, pairs = exchange_case()
    sets, image = pair_sets([((0, 2), (0, 2)), ((2, 1), (0, 2))], single), space.zeros(2)
    tensor.add_exchange_with(space.native, functions[:3], functions[3:], sets, (2, 2, 0), image)
    assert_allclose(functions @ image.T, 2 * pairs.sum(axis=0)[:, 3:], atol=2 * error)


@pytest.mark.parametrize("factor", [0.03, 30])
def test_a_pair_is_left_out_if_it_is_far_weaker_than_asked(factor):
    space, functions, pairs = exchange_case()
    sets = pair_sets([((0, 1), (1, 1))], weakest=factor * pairs[0, 1, 1])
    energy, _ = tensor.add_exchange(space.native, functions[:2], sets, (1, 1, 0), space.zeros(2), [])
    assert energy == pytest.approx(2 * pairs[0, 1, 1] * (factor < 1), abs=1e-7)
