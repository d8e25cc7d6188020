import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

from hfcore.kernels import Circulant, NotConvergedError, Toeplitz, davidson

TOLERANCE = 1e-8  # the default


def with_spectrum(rng, values, kind=float):
    n = len(values)
    q = np.linalg.qr(rng.normal(size=(n, n)) + (1j * rng.normal(size=(n, n)) if kind is complex else 0))[0]
    return (q * values) @ q.conj().T


def assert_lowest(result, matrix, values):
    x, count = result.vectors, len(result.values)
    residuals = np.linalg.norm(matrix @ x - x * result.values, axis=0)
    assert_allclose(result.values, np.sort(values)[:count], atol=1e-9)
    assert_allclose(x.conj().T @ x, np.eye(count), atol=1e-11)
    assert_allclose(result.residuals, residuals, atol=1e-11)
    assert result.residuals.max() <= TOLERANCE


@pytest.mark.parametrize("low_memory", [False, True])
@pytest.mark.parametrize("block", [1, 3, None])
@pytest.mark.parametrize("kind", [float, complex])
def test_degenerate_spectrum(kind, block, low_memory):
    values = np.r_[-3, -1, -1, -1, -0.5, -0.5, 0, 0, np.linspace(1, 20, 92)]
    matrix = with_spectrum(np.random.default_rng(9), values, kind)
    assert_lowest(davidson(matrix, 7, block=block, low_memory=low_memory), matrix, values)


def test_random_small_problems_up_to_the_whole_spectrum():
    rng = np.random.default_rng(10)
    for _ in range(150):
        n = rng.integers(1, 14)
        values, count, block = rng.integers(-3, 4, n), rng.integers(1, n + 1), rng.integers(1, 4)
        matrix = (
            with_spectrum(rng, values, rng.choice([float, complex])) if rng.integers(2) else np.diag(values)
        )
        result = davidson(matrix, count, block=block, max_space=3 * block, low_memory=bool(rng.integers(2)))
        assert_lowest(result, matrix, values)


def test_the_variants_trade_products_for_memory():
    matrix = with_spectrum(np.random.default_rng(11), np.arange(80.0))
    stored, lean = (davidson(matrix, low_memory=low, max_space=80) for low in (False, True))
    assert stored.products == stored.iterations[0] + 1
    assert lean.products == 2 * (lean.iterations[0] + 1)


def test_native_operators_run_without_python(monkeypatch):
    n, stencil = 12, np.zeros((3, 3, 3))
    stencil[1, 1, :] = stencil[1, :, 1] = stencil[:, 1, 1] = -1
    stencil[1, 1, 1] = 6
    laplacian = Toeplitz(stencil, (n, n, n))
    inverse = laplacian.nearest_circulant().inverse()
    with monkeypatch.context() as patch:
        for cls in (Circulant, Toeplitz):
            patch.setattr(cls, "_matmat", None)
        result = davidson(laplacian, 7, preconditioner=inverse)
    line = 2 - 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    assert_lowest(result, laplacian, sum(np.ix_(line, line, line)).ravel())
    assert result.products < davidson(laplacian, 7).products


def test_complex_native_operator():
    ring = Circulant([-np.exp(0.3j), 0, -np.exp(-0.3j)], 25)
    assert_lowest(davidson(ring, 3), ring, -2 * np.cos(2 * np.pi * np.arange(25) / 25 + 0.3))


@pytest.mark.parametrize("coupling", [0, 0.1])
def test_davidsons_own_preconditioner_even_when_it_is_exact(coupling):
    diagonal = np.arange(1.0, 301)
    matrix = scipy.sparse.diags([coupling, diagonal, coupling], [-1, 0, 1], shape=(300, 300), dtype=float)
    guess = np.eye(300, 2) + 1e-3 * np.random.default_rng(12).normal(size=(300, 2))
    result = davidson(matrix, 2, guess=guess, preconditioner=lambda r, value: r / (diagonal - value + 1e-300))
    assert_lowest(result, matrix, np.linalg.eigvalsh(matrix.toarray()))


@pytest.mark.parametrize("block", [1, 3])
def test_guesses_may_be_exact_repeated_or_zero(block):
    matrix = np.diag(np.arange(20.0))
    assert not davidson(matrix, 3, guess=np.eye(20, 3), block=block).iterations.any()
    for guess in [np.eye(20)[:, [0, 0, 0]], np.zeros((20, 3))]:
        assert_lowest(davidson(matrix, 3, guess=guess, block=block), matrix, np.arange(20))


def test_non_convergence_carries_the_result():
    matrix = with_spectrum(np.random.default_rng(13), np.arange(60.0))
    with pytest.raises(NotConvergedError, match="after 3 iterations") as caught:
        davidson(matrix, 2, max_iterations=3)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert_allclose(
        result.residuals, np.linalg.norm(matrix @ result.vectors - result.vectors * result.values, axis=0)
    )
    with pytest.raises(NotConvergedError):
        davidson(matrix, 2, tolerance=1e-30, block=1)


def test_an_operators_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        davidson(LinearOperator((5, 5), lambda x: 1 / 0, dtype=float))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"matrix": np.ones((2, 3))}, "square"),
        ({"matrix": np.triu(np.ones((4, 4)))}, "Hermitian"),
        ({"matrix": None}, "numbers"),
        ({"matrix": LinearOperator((4, 4), lambda x: x * np.nan, dtype=float)}, "NaN"),
        ({"matrix": LinearOperator((4, 4), lambda x: x * 1j, dtype=float)}, "real"),
        ({"matrix": Circulant([1, 0, 1], 2000), "count": 2000}, "1024"),
        ({"count": 0}, "count"),
        ({"count": 5}, "count"),
        ({"count": 2, "max_space": 5}, "three times"),
        ({"tolerance": 0}, "tolerance"),
        ({"guess": np.ones(3)}, "4 rows"),
        ({"guess": np.ones((4, 2))}, "at most 1"),
        ({"preconditioner": np.eye(3)}, "shape"),
        ({"preconditioner": lambda r, value: r[:2]}, "wrong size"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        davidson(**{"matrix": np.diag([1.0, 2, 3, 4]), **arguments})
