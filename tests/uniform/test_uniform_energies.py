"""Galerkin energies, from a separate calculation by Gaussian sums that is converged to about 1e-8."""

import numpy as np
import pytest

from hfcore._threads import use_threads
from hfcore.kernels import davidson
from hfcore.uniform import Grid
from hfcore.uniform._operators import Operators


@pytest.fixture(autouse=True)
def _serial_blas():
    with use_threads():
        yield


def lowest(operators, count=1, **options):
    options = {"preconditioner": operators.kinetic_preconditioner, "tolerance": 1e-5, **options}
    return davidson(operators.fock(), count, **options)


def helium(grid):
    """Restricted Hartree-Fock. For two electrons, exchange removes half of the Hartree potential."""
    operators = Operators(grid, [2], [[0, 0, 0]])
    c, energy, last = lowest(operators).vectors.T, 0, np.inf
    while abs(energy - last) > 1e-7:
        potential = operators.hartree_potential([c]) / 2
        last, energy = energy, np.vdot(c, 2 * operators.fock() @ c[0] + operators.multiply(potential, c))
        fock, inverse = operators.fock(potential=potential), operators.kinetic_preconditioner
        c, used = davidson(fock, guess=c.T, preconditioner=inverse, tolerance=1e-5).vectors.T, c
    hartree = np.vdot(used, operators.multiply(potential, used))
    return operators.nuclear_repulsion + energy + hartree - np.vdot(used, operators.exchange(used))


@pytest.mark.parametrize(
    ("degree", "spacing", "offset", "expected"),
    [
        (1, 0.5, 0, -0.48326086),
        (2, 0.5, 0, -0.49840238),
        (3, 0.5, 0, -0.49858170),
        (1, 0.25, 0, -0.49423372),
        (2, 0.25, 0, -0.49976274),
        (3, 0.25, 0, -0.49981126),
        (1, 0.5, 0.25, -0.47455896),
        (2, 0.5, 0.25, -0.49244611),
        (3, 0.5, 0.25, -0.49405482),
    ],
)
def test_hydrogen(degree, spacing, offset, expected):
    operators = Operators(Grid(20, spacing, degree), [1], [[offset] * 3])
    assert lowest(operators).values[0] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(("degree", "expected"), [(1, -2.67267264), (2, -2.80985608), (3, -2.80742251)])
def test_helium(degree, expected):
    assert helium(Grid(14, 0.5, degree)) == pytest.approx(expected, abs=2e-6)


def test_periodic_helium_lies_below_the_isolated_atom():
    """PySCF at the Γ point, with exxdiv="ewald" in aug-cc-pVTZ, gives 0.0398 ± 0.0003 in a 6 bohr cube."""
    spacings = np.array([0.5, 0.3])
    shifts = [helium(Grid(10.8, h, 2)) - helium(Grid(6, h, 2, periodic=True)) for h in spacings]
    limit = np.polynomial.polynomial.polyfit(spacings**3, shifts, 1)[0]  # quadratic splines err as h³
    assert limit == pytest.approx(0.0398, abs=3e-4)


def test_degree_zero_nears_the_limit_but_is_not_variational():
    coarse, fine = (lowest(Operators(Grid(16, h, 0), [1], [[0, 0, 0]])).values[0] + 0.5 for h in (0.4, 0.2))
    assert coarse < 0
    assert abs(fine) < abs(coarse) / 4


@pytest.mark.parametrize("block", [1, 5])
def test_davidson_needs_under_fifty_iterations_at_any_spacing(block):
    """The 1s, 2s and three 2p levels of He⁺."""
    coarse, fine = (
        lowest(Operators(Grid(14, h, 1), [2], [[0, 0, 0]]), 5, block=block, tolerance=1e-6)
        for h in (0.7, 0.28)
    )
    assert max(coarse.iterations.max(), fine.iterations.max()) <= 50
    assert fine.iterations.sum() <= 1.2 * coarse.iterations.sum()
    assert np.sum(np.diff(fine.values) < 1e-9) == 2
