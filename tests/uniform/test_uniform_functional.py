import numpy as np
import pytest
from numpy.testing import assert_allclose
from separable import Orbitals

from hfcore.uniform import ComplementFunctional, EnergyFunctional, Grid

CHARGES, POSITIONS = [2.0, 1.0], np.array([[0.1, 0.0, -0.4], [0.0, 0.3, 0.7]])


@pytest.fixture(
    scope="module", params=[(0, False, "exact"), (2, False, "exact"), (1, True, "exact"), (3, True, 2)]
)
def system(request):
    degree, periodic, products = request.param
    grid = Grid((3, 2.4, 3.6), 0.6, degree, periodic=periodic)
    return grid, EnergyFunctional(grid, CHARGES, POSITIONS, products=products)


def orthonormal(rng, count, size):
    return np.linalg.qr(rng.normal(size=(size, count)))[0].T


def slope(f):
    """f'(0), exactly for a quartic."""
    return (8 * (f(0.1) - f(-0.1)) - (f(0.2) - f(-0.2))) / 1.2


def test_energy_is_the_textbook_sum_of_integrals():
    grid = Grid(2.4, 0.6, 1)
    orbitals = Orbitals(grid, 2, seed=1)
    kinetic = orbitals.one_axis(lambda axis: axis.kinetic()).sum(axis=0)
    nuclei = list(zip(CHARGES, POSITIONS, strict=True))
    core = [kinetic[i, i] - sum(z * orbitals.attraction(i, i, r) for z, r in nuclei) for i in range(2)]
    j00, j11, j01, k01 = (
        orbitals.repulsion(*n) for n in [(0, 0, 0, 0), (1, 1, 1, 1), (0, 0, 1, 1), (0, 1, 0, 1)]
    )
    repulsion = 2 / np.linalg.norm(POSITIONS[0] - POSITIONS[1])
    energy, c = EnergyFunctional(grid, CHARGES, POSITIONS, tolerance=1e-12).energy, orbitals.rows
    assert energy(c) == pytest.approx(repulsion + 2 * sum(core) + j00 + j11 + 4 * j01 - 2 * k01, abs=1e-10)
    assert energy((c, c[:1])) == pytest.approx(
        repulsion + 2 * core[0] + core[1] + j00 + 2 * j01 - k01, abs=1e-10
    )
    assert energy((c[:1], c[:0])) == pytest.approx(repulsion + core[0], abs=1e-10)


def test_closed_shell_derivatives_against_finite_differences(system):
    grid, functional = system
    c, d = np.random.default_rng(2).normal(size=(2, 3, grid.size)) / np.sqrt(grid.size)
    assert np.vdot(functional.gradient(c), d) == pytest.approx(
        slope(lambda t: functional.energy(c + t * d)), abs=1e-10
    )
    assert_allclose(
        functional.hessian_product(c, d), slope(lambda t: functional.gradient(c + t * d)), atol=1e-10
    )


def test_open_shell_derivatives_against_finite_differences(system):
    grid, functional = system
    c, d = np.random.default_rng(3).normal(size=(2, 3, grid.size)) / np.sqrt(grid.size)

    def spins(rows):
        return rows[:2], rows[2:]

    def gradient(t):
        return np.concatenate(functional.gradient(spins(c + t * d)))

    assert np.vdot(gradient(0), d) == pytest.approx(
        slope(lambda t: functional.energy(spins(c + t * d))), abs=1e-10
    )
    assert_allclose(
        np.concatenate(functional.hessian_product(spins(c), spins(d))), slope(gradient), atol=1e-10
    )


def test_complement_against_the_direct_energy(system):
    grid, functional = system
    rng = np.random.default_rng(4)
    subspace, rotation, d = orthonormal(rng, 5, grid.size), orthonormal(rng, 5, 5), rng.normal(size=(2, 5))
    complement, holes = ComplementFunctional(functional, subspace), rotation[:2]
    direct = functional.energy(rotation[2:] @ subspace)
    assert complement.energy(holes) == pytest.approx(direct, abs=1e-10)
    assert functional.energy(complement.occupied(holes)) == pytest.approx(direct, abs=1e-10)
    expected = slope(lambda t: complement.energy(holes + t * d))
    assert np.vdot(complement.gradient(holes), d) == pytest.approx(expected, abs=1e-9)


GRID = Grid(2, 1, 0)
ORBITAL = np.ones((1, 27))


def atom(grid=GRID, **options):
    return EnergyFunctional(grid, [1], [[0, 0, 0]], **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Grid(10, 0), "positive"),
        (lambda: Grid(10, np.nan), "NaN"),
        (lambda: Grid(1, 0.8), "twice the spacing"),
        (lambda: Grid(10, 1e-300), "memory"),
        (lambda: Grid(10, 0.5, 4), "degree"),
        (lambda: atom(Grid(100, 0.01)), "needs about .* GB"),
        (lambda: atom(products="fine"), "products"),
        (lambda: atom(products=0), "1 to 8"),
        (lambda: atom(None), "Grid"),
        (lambda: EnergyFunctional(GRID, [1], [[0, 0, 5]]), "outside the box"),
        (lambda: EnergyFunctional(GRID, [1, 1], [[0, 0, 0]]), "shapes"),
        (lambda: EnergyFunctional(GRID, [1, 1], np.zeros((2, 3))).energy(ORBITAL), "coincide"),
        (
            lambda: EnergyFunctional(Grid(2, 1, periodic=True), [1, 1], [[0, 0, 0], [0, 0, 2]]).energy(
                np.ones((1, 8))
            ),
            "coincide",
        ),
        (lambda: atom().energy(ORBITAL[0]), r"\(m, 27\)"),
        (lambda: atom().energy((ORBITAL,) * 3), "alpha and beta"),
        (lambda: atom().hessian_product(ORBITAL, (ORBITAL, ORBITAL)), "direction"),
        (lambda: ComplementFunctional(atom(), ORBITAL), "orthonormal"),
        (lambda: ComplementFunctional(atom(), np.eye(2, 27)).energy(np.eye(3)), "2 columns"),
        (lambda: GRID.evaluate(ORBITAL, [0, 0, 0], (1, 0, 0)), "derivative"),
        (lambda: GRID.evaluate_on_axes(ORBITAL, [[0], [0]]), "three lists"),
        (lambda: GRID.evaluate_on_axes(ORBITAL, [np.zeros(10**5)] * 3), "GB"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
