import numpy as np
import pytest
from high_precision import against_coulomb, spline_factors
from numpy.testing import assert_allclose

from hfcore import _core
from hfcore.kernels import CoulombTable, madelung_constant

WIGNER = 2.837297479480619  # simple cubic
ROCK_SALT = 1.747564594633
SHAPE = (16, 11, 13)
GEOMETRIES = {"on the grid": ((1.0, 1.0, 1.0), (0.0, 0.0, 0.0)), "skew": ((0.5, 0.7, 0.6), (0.83, -0.2, 0.9))}


def reference(degree, spacing, source):
    return against_coulomb(
        [spline_factors(degree, *axis) for axis in zip(spacing, source, SHAPE, strict=True)]
    )


@pytest.mark.parametrize(
    ("degree", "geometry"),
    [
        (0, "on the grid"),
        (0, "skew"),
        (1, "on the grid"),
        (2, "on the grid"),
        (3, "skew"),
        (7, "on the grid"),
    ],
)
def test_entries_meet_the_tolerance_on_both_sides_of_the_switch(degree, geometry):
    spacing, source = GEOMETRIES[geometry]
    expected = reference(degree, spacing, source)
    distance = np.abs(np.indices(SHAPE).T * spacing - source).max(axis=-1).T
    radii = []
    for tolerance in [1e-3, 1e-6, 1e-10, 1e-13]:
        table = CoulombTable(SHAPE, degree, spacing=spacing, source=source, tolerance=tolerance)
        error, far = np.abs(table.values / expected - 1), distance >= table.switch_radius
        assert far.any()
        assert error[~far].max() < 1e-13
        assert error[far].max() < tolerance
        # The bound wastes few terms, except on a spline so nearly spherical that its multipoles vanish.
        if tolerance >= 1e-10 and degree <= 3:
            assert error[far].max() > 1e-3 * tolerance
        radii.append(table.switch_radius)
    assert radii == sorted(radii)
    assert radii[0] < radii[-1]


def test_far_enough_away_the_monopole_alone_is_used():
    table = CoulombTable((200, 1, 1), 1, tolerance=1e-4)
    far = np.arange(np.ceil(table.radii[0]), 200)
    # The bound for order 0 is <r²> / R² at large R, and <r²> is 1/2.
    assert table.radii[0] == pytest.approx(np.sqrt(0.5 / 1e-4), rel=0.05)
    assert_allclose(table.values[-len(far) :, 0, 0], 1 / far, rtol=1e-14)


def test_a_table_is_an_array():
    table = CoulombTable(4, 1)
    assert np.asarray(table) is table.values
    assert np.asarray(table, np.float32).dtype == np.float32
    assert np.max(table) == pytest.approx(1.8823126443896602, abs=1e-13)


def test_madelung_constants():
    assert madelung_constant(3.0) == pytest.approx(WIGNER / 3, abs=1e-14)
    sites = np.indices((2, 2, 2)).reshape(3, -1).T
    energy = _core.ewald_energy([2, 2, 2], (-1.0) ** sites.sum(axis=1), sites)
    assert energy == pytest.approx(-4 * ROCK_SALT, abs=1e-11)
    # The simple cubic lattice again, from an orthorhombic cell of six sites.
    sites = np.indices((1, 2, 3)).reshape(3, -1).T
    assert _core.ewald_energy([1, 2, 3], np.ones(6), sites) == pytest.approx(-3 * WIGNER, abs=1e-13)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 2, 3), (5, 4, 7), (3, 24, 2)])
def test_periodic_table_against_its_fourier_series(shape):
    degree, spacing, source = 7, np.array([0.5, 0.7, 0.6]), (0.83, -7.2, 0.9)
    waves = [
        2 * np.pi * np.arange(-10 * n, 10 * n + 1) / (n * h) for n, h in zip(shape, spacing, strict=True)
    ]
    factors = [
        np.sinc(k * h / (2 * np.pi)) ** (degree + 1) * np.exp(1j * np.outer(h * np.arange(n) - x, k))
        for k, h, n, x in zip(waves, spacing, shape, source, strict=True)
    ]
    squares = sum(k**2 for k in np.ix_(*waves))
    kernel = 4 * np.pi / np.prod(shape * spacing) / np.where(squares > 0, squares, np.inf)
    expected = np.einsum("abc,ia,jb,kc->ijk", kernel, *factors, optimize=True).real
    table = CoulombTable(shape, degree, spacing=spacing, source=source, periodic=True)
    assert_allclose(table, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_periodic_table_has_zero_mean_and_tends_to_the_isolated_one(degree):
    n = 40
    table = CoulombTable(n, degree, periodic=True).values
    assert abs(table.mean()) < 1e-14
    # Near the origin the kernel is 1/r − ξ + 2π r² / 3V + O(r⁴ / L⁵), and <r²> is (degree + 1) / 4.
    expected = CoulombTable(1, degree).values.item() - WIGNER / n + np.pi * (degree + 1) / (6 * n**3)
    assert table[0, 0, 0] == pytest.approx(expected, abs=1 / n**5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shape": 0}, "whole number"),
        ({"shape": (4, 4)}, "one length or three"),
        ({"shape": 2.5}, "whole number"),
        ({"shape": 10**5}, "GB"),
        ({"shape": 10**30}, "whole number"),
        ({"degree": 8}, "0 to 7"),
        ({"spacing": 0}, "spacings"),
        ({"spacing": (1, 1, 5)}, "factor of 4"),
        ({"tolerance": 1e-20}, "1e-14"),
        ({"source": (0, 0, np.inf)}, "infinity"),
        ({"shape": (1, 1, 2000), "periodic": True}, "factor of 1000"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        CoulombTable(**{"shape": 4, **arguments})
