"""The lowest eigenpairs of a Hermitian operator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from .._support import arguments as check
from .._support.errors import InputError
from .._support.extension import _core
from .._support.threads import use_threads
from .native import NativeOperator, Operator, Values

# A stored matrix that differs from its adjoint by more than this, relatively, is not Hermitian to rounding.
_ASYMMETRY = 1e-10
# The memory, and the inner products for each pair, grow with the block.
_DEFAULT_BLOCK = 16


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """What `davidson` found."""

    values: NDArray[np.float64]
    """The eigenvalues, ascending."""
    vectors: Values
    """The orthonormal eigenvectors, one per column."""
    residuals: NDArray[np.float64]
    """|A x − value x| for each pair."""
    iterations: NDArray[np.int64]
    """The number of corrections made for each pair."""
    products: int
    """The number of times that the operator was applied to a vector."""


class NotConvergedError(np.linalg.LinAlgError):
    """Davidson's method stopped above its tolerance. `result` is where it stopped."""

    def __init__(self, message: str, result: Eigenpairs) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result)


def _operator(name: str, value: Any) -> Operator:
    sparse = bool(issparse(value))
    stored = sparse or not hasattr(value, "matvec")
    if stored and not sparse:
        value = check.numbers(name, value)
    shape = tuple(getattr(value, "shape", ()))
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"{name} must be square and not empty; its shape is {shape}")
    if stored and name == "matrix":
        entries = value.tocsr().astype(np.result_type(value.dtype, float)) if sparse else value
        if abs(entries - entries.conj().T).max() > _ASYMMETRY * abs(entries).max():
            raise InputError("matrix must be symmetric or Hermitian")
    operator: Operator = aslinearoperator(value)
    return operator


def _for_extension(name: str, action: Any, dtype: np.dtype[Any]) -> object:
    """The native object if there is one of this type, or else a function that checks what it returns."""
    if isinstance(action, NativeOperator) and action.dtype == dtype:
        return action._native
    if action is None or isinstance(action, _core.RealPreconditioner):
        return action

    def call(vector: Values, *value: float) -> Values:
        image = action.matvec(vector) if isinstance(action, LinearOperator) else action(vector, *value)
        return (check.numbers if dtype.kind == "c" else check.reals)(f"the product with {name}", image)

    return call


def davidson(
    matrix: Operator | ArrayLike,
    count: int = 1,
    *,
    preconditioner: Operator | ArrayLike | Callable[[Values, float], Values] | None = None,
    guess: ArrayLike | None = None,
    tolerance: float = 1e-8,
    block: int | None = None,
    max_space: int | None = None,
    max_iterations: int = 1000,
    low_memory: bool = False,
) -> Eigenpairs:
    """The `count` lowest eigenpairs of a real symmetric or complex Hermitian `matrix`, by Davidson's method.

    Args:
        matrix: an array, a sparse matrix or any `LinearOperator`. A `Circulant` or a `Toeplitz` runs without
            Python, here and as the preconditioner.
        count: the number of pairs, with each copy of a degenerate eigenvalue counted.
        preconditioner: an operator that approximates the inverse of the shifted matrix, or a function
            `(residual, value)` that approximates (matrix − value)^-1 residual.
        guess: a vector, or up to `count` of them as columns; seeded random vectors make up the rest. An
            eigenvector to which all the guesses are orthogonal by symmetry can be missed.
        tolerance: on the norm of each residual, in the matrix's units.
        block: how many pairs are sought together, each block deflated against those before. The default is
            all of them, up to 16. The paper's method is 1.
        max_space: the size of the basis at which it restarts; at least 3 block, by default 4 block + 4.
        max_iterations: for each block.
        low_memory: do not store the matrix times the basis, and multiply twice per iteration instead.

    Raises:
        NotConvergedError: with the pairs as they stand.
    """
    operator = _operator("matrix", matrix)
    size = operator.shape[0]
    count = check.whole("count", count, 1, size)
    start = np.empty((size, 0)) if guess is None else check.numbers("guess", guess)
    if start.ndim not in (1, 2) or len(start) != size or start.size > size * count:
        raise InputError(f"guess must have {size} rows and at most {count} columns, not shape {start.shape}")
    inverse: Any = preconditioner
    dtypes = [float, start.dtype, operator.dtype]
    is_function = callable(inverse) and not hasattr(inverse, "matvec")
    if not (inverse is None or is_function or isinstance(inverse, _core.RealPreconditioner)):
        inverse = _operator("preconditioner", inverse)
        if inverse.shape != operator.shape:
            raise InputError(f"the preconditioner has shape {inverse.shape}, and the matrix {operator.shape}")
        dtypes.append(inverse.dtype)
    dtype = np.dtype(complex if np.result_type(*dtypes).kind == "c" else float)

    with use_threads():
        values, vectors, residuals, iterations, products, converged = (
            _core.complex_davidson if dtype.kind == "c" else _core.real_davidson
        )(
            _for_extension("matrix", operator, dtype),
            _for_extension("preconditioner", inverse, dtype),
            np.atleast_2d(start.T),
            count,
            check.positive("tolerance", tolerance),
            _DEFAULT_BLOCK if block is None else check.whole("block", block, 1),
            0 if max_space is None else check.whole("max_space", max_space, 3),
            check.whole("max_iterations", max_iterations, 0),
            not low_memory,
        )
    result = Eigenpairs(np.array(values), vectors.T, np.array(residuals), np.array(iterations), products)
    if not converged:
        raise NotConvergedError(
            f"Davidson's method stopped at a residual of {max(residuals):.1e}, above the tolerance of "
            f"{tolerance:.1e}, after {max(iterations)} iterations",
            result,
        )
    return result
