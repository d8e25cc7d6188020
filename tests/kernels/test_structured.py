import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, cg

from hfcore.kernels import Circulant, CoulombTable, Toeplitz

GRIDS = [(1,), (2,), (37,), (1, 5), (6, 7), (3, 1, 4), (5, 4, 3), (2, 9, 2), (2, 2, 19)]


def random(rng, shape, kind):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if kind is complex else 0)


def dense(kernel, grid, origin, periodic):
    """From the definition, for a kernel whose last two axes are the block."""
    points = np.array(list(np.ndindex(*grid)))
    matrix = 0
    for index in np.ndindex(*kernel.shape[:-2]):
        miss = points[:, None] - points - (np.array(index) - origin)
        matrix = matrix + np.kron(~(miss % grid if periodic else miss).any(axis=2), kernel[index])
    return matrix


def example(rng, cls, grid, kind, block, band=None, **options):
    """An operator that is well conditioned, and its dense matrix."""
    full = grid if cls is Circulant else tuple(2 * n - 1 for n in grid)
    extent = (band,) * len(grid) if band else full
    origin = tuple(n // 2 if band or cls is Toeplitz else 0 for n in extent)
    kernel = random(rng, (*extent, block, block), kind)
    kernel[origin] += 4 * np.linalg.norm(kernel) * np.eye(block)[::-1]  # so that inverting must pivot
    given = kernel if block > 1 else kernel[..., 0, 0]
    operator = cls(given, grid if band else None, blocks=block > 1, **options)
    return operator, dense(kernel, grid, origin, cls is Circulant)


@pytest.mark.parametrize("method", ["fft", "stencil"])
@pytest.mark.parametrize("block", [1, 3])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("cls", [Circulant, Toeplitz])
def test_against_dense_arithmetic(cls, kind, block, method):
    rng = np.random.default_rng(3)
    for grid in GRIDS:
        for band in [None, 5]:
            operator, matrix = example(rng, cls, grid, kind, block, band, method=method)
            x = random(rng, (len(matrix), 2), complex)
            assert (operator.method, operator.dtype, operator.grid) == (method, kind, grid)
            assert_allclose(operator.toarray(), matrix, atol=1e-12)
            assert_allclose(operator @ x[:, 0], matrix @ x[:, 0], atol=1e-11)
            assert_allclose(operator.H @ x, matrix.conj().T @ x, atol=1e-11)
            assert_allclose(operator.T @ x, matrix.T @ x, atol=1e-11)
            assert_allclose(operator.solve(x), np.linalg.solve(matrix, x), atol=1e-9)


@pytest.mark.parametrize("method", ["fft", "stencil"])
@pytest.mark.parametrize("grid", [(40_001,), (130, 257), (31, 34, 45)])
def test_large_grids_against_scipy(grid, method):
    rng = np.random.default_rng(4)
    kernel, x = rng.normal(size=(7,) * len(grid)), rng.normal(size=grid)
    expected = scipy.signal.fftconvolve(x, kernel, mode="same").ravel()
    assert_allclose(Toeplitz(kernel, grid, method=method) @ x.ravel(), expected, atol=1e-11)


def test_one_level_conventions_are_scipys():
    kernel = np.arange(7.0)
    assert_allclose(Circulant(kernel).toarray(), scipy.linalg.circulant(kernel), atol=1e-14)
    assert_allclose(Toeplitz(kernel).toarray(), scipy.linalg.toeplitz(kernel[3:], kernel[3::-1]), atol=1e-14)


def test_the_stencil_is_chosen_for_narrow_bands_only():
    assert Circulant(np.ones((3, 3, 3)), (32, 32, 32)).method == "stencil"
    assert Circulant(np.ones((15, 15, 15)), (32, 32, 32)).method == "fft"


def test_nearest_circulant_leaves_an_error_orthogonal_to_all_circulants():
    rng = np.random.default_rng(5)
    operator, matrix = example(rng, Toeplitz, (4, 3), float, 2)
    _, circulant = example(rng, Circulant, (4, 3), float, 2)
    assert np.vdot(matrix - operator.nearest_circulant().toarray(), circulant) == pytest.approx(0, abs=1e-9)


def test_coulomb_matrix_in_scipys_solver_and_its_own():
    matrix = Toeplitz(CoulombTable(23, 1, source=11))
    b = np.random.default_rng(6).normal(size=12**3)
    x, failed = cg(matrix, b, M=matrix.nearest_circulant().inverse(), rtol=1e-12)
    assert isinstance(matrix, LinearOperator)
    assert not failed
    assert_allclose(matrix.solve(b, tolerance=1e-12), x, atol=1e-9)


def test_toeplitz_solve_with_restarts_and_a_singular_circulant():
    shift = np.eye(1, 5, 1)[0] + np.eye(1, 5, 3)[0]  # its nearest circulant is singular on 8 points
    assert_allclose(Toeplitz(shift, 8).solve(np.ones(8)), [0, 1, 1, 0, 0, 1, 1, 0], atol=1e-9)
    kernel = np.random.default_rng(7).normal(size=(23, 23))
    kernel[11, 11] += 1.05 * np.abs(np.linalg.eigvals(Toeplitz(kernel).toarray())).max()
    matrix, b = Toeplitz(kernel), np.full(144, 1e-200)
    assert_allclose(matrix @ matrix.solve(b), b, rtol=1e-8)
    assert not matrix.solve(0 * b).any()


def test_singular_systems_are_reported():
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        Circulant([-1, 2, -1], 30).solve(np.ones(30))
    for kernel in [np.ones(7), np.zeros(7)]:
        with pytest.raises(np.linalg.LinAlgError, match="singular"):
            Toeplitz(kernel).solve([1, 2, 3, 4])


@pytest.mark.parametrize("cls", [Circulant, Toeplitz])
def test_pickling_and_python_threads(cls):
    rng = np.random.default_rng(8)
    operator, matrix = example(rng, cls, (5, 6, 4), float, 2, method="fft")
    x = rng.normal(size=(32, len(matrix)))

    def multiply(vector):
        return operator @ (pickle.loads(pickle.dumps(operator)) @ vector)

    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(multiply, x)), x @ (matrix @ matrix).T, atol=1e-8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Circulant(1.0), "levels"),
        (lambda: Circulant([]), "empty"),
        (lambda: Circulant(np.ones((2,) * 4)), "levels"),
        (lambda: Circulant(np.ones((2, 2, 3)), blocks=True), "square"),
        (lambda: Circulant([1, np.nan]), "NaN"),
        (lambda: Circulant(["a"]), "numbers"),
        (lambda: Circulant([1, 2, 3], method="fast"), "method"),
        (lambda: Circulant([1, 2, 3], (4, 4)), "levels"),
        (lambda: Circulant([1, 2, 3], -1), "whole number"),
        (lambda: Circulant(np.ones((3, 3, 3)), (2**30,) * 3), "GB"),
        (lambda: Toeplitz([1, 2]), "odd"),
        (lambda: Toeplitz([1, 2, 3]) @ np.ones(3), "mismatch"),
        (lambda: Toeplitz([1, 2, 3]).solve(np.ones(3)), "2 rows"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
