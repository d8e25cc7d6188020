"""Multilevel circulant and Toeplitz matrices, with scalar or block entries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.errors import InputError
from .._support.extension import _core
from .._support.threads import use_threads
from .native import NativeOperator, Values

Method = Literal["auto", "stencil", "fft"]
Self = TypeVar("Self", bound="_Structured")

_USES_STENCIL = {"auto": None, "stencil": True, "fft": False}
# For each number of levels, the axes of the extension's three on which its transforms are cheapest.
_AXES = {1: [0], 2: [0, 2], 3: [0, 1, 2]}


class _Structured(NativeOperator):
    """y[i] = Σ_e kernel[e] x[i − e], on a grid of up to three levels."""

    _periodic: bool
    _native: _core._Convolution

    grid: tuple[int, ...]
    """The number of points on each level."""

    def __init__(
        self,
        kernel: ArrayLike,
        grid: int | Sequence[int] | None = None,
        *,
        blocks: bool = False,
        method: Method = "auto",
    ) -> None:
        values = check.numbers("kernel", kernel)
        if not blocks:
            values = values[..., None, None]
        extent, block = values.shape[:-2], values.shape[-2:]
        if len(extent) not in _AXES or not values.size:
            raise InputError(f"a kernel has one to three levels, none empty; its shape is {np.shape(kernel)}")
        if block[0] != block[1]:
            raise InputError(f"blocks must be square, not {block}")
        if not isinstance(method, str) or method not in _USES_STENCIL:
            raise InputError(f"method must be 'auto', 'stencil' or 'fft', not {method!r}")
        self._blocks, self._centred = bool(blocks), grid is not None or not self._periodic
        if self._centred and not all(length % 2 for length in extent):
            raise InputError(f"a kernel centred on offset zero needs odd lengths, not {extent}")
        origin = tuple(length // 2 if self._centred else 0 for length in extent)
        if grid is None:
            grid = [length - start for length, start in zip(extent, origin, strict=True)]
        self.grid = check.sides("grid", grid)
        if len(self.grid) != len(extent):
            raise InputError(f"the kernel has {len(extent)} levels and the grid {len(self.grid)}")

        def spread(levels: tuple[int, ...], unused: int) -> list[int]:
            return [dict(zip(_AXES[len(extent)], levels, strict=True)).get(axis, unused) for axis in range(3)]

        kind = _core.ComplexConvolution if values.dtype.kind == "c" else _core.RealConvolution
        values = values.reshape(*spread(extent, 1), *block)
        with use_threads():
            native = kind(
                values, spread(origin, 0), spread(self.grid, 1), self._periodic, _USES_STENCIL[method]
            )
        super().__init__(native)

    @property
    def method(self) -> Method:
        """How products are computed: "stencil" or "fft"."""
        return "stencil" if self._native.uses_stencil() else "fft"

    def toarray(self) -> Values:
        """The dense matrix."""
        return self._matmat(np.eye(self.shape[0]))

    def _as_given(self, values: Values) -> Values:
        """A kernel from the extension, in the shape that the constructor takes."""
        levels = [values.shape[axis] for axis in _AXES[len(self.grid)]]
        return values.reshape(*levels, *values.shape[3:] * self._blocks)

    def _factory(self: Self) -> Callable[[Values], Self]:
        grid = self.grid if self._centred else None
        return partial(type(self), grid=grid, blocks=self._blocks, method=self.method)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._factory(), (self._as_given(self._native.kernel()),)

    @cached_property
    def _conjugate_transpose(self: Self) -> Self:
        values = np.flip(self._native.kernel(), (0, 1, 2)).swapaxes(3, 4).conj()
        return self._factory()(self._as_given(values if self._centred else np.roll(values, 1, (0, 1, 2))))

    def _adjoint(self: Self) -> Self:
        return self._conjugate_transpose

    def _solve(self, action: Callable[[Values], Values], b: ArrayLike) -> Values:
        right = check.numbers("b", b)
        if right.ndim not in (1, 2) or len(right) != self.shape[0]:
            raise InputError(f"b must be a vector or a matrix with {self.shape[0]} rows, not {right.shape}")
        return self._on_columns(action, right if right.ndim == 2 else right[:, None]).reshape(right.shape)


class Circulant(_Structured):
    """A multilevel circulant matrix, y[i] = Σ_e kernel[e] x[(i − e) mod grid], as a SciPy `LinearOperator`.

    Without `grid`, `kernel` is the first column, shaped as the grid of one to three levels. With `grid`, it
    is a stencil of odd lengths, centred on offset zero. With `blocks`, its last two axes are a square block.
    Vectors are the grid in row-major order, with the index within the block last. `method` picks the FFT or
    the direct stencil; by default, the cheaper.
    """

    _periodic = True

    @cached_property
    def _inverse(self) -> Circulant:
        with use_threads():
            column = self._native.inverse()
        if column is None:
            raise np.linalg.LinAlgError("the circulant is singular")
        return Circulant(self._as_given(column), blocks=self._blocks)

    def inverse(self) -> Circulant:
        """The inverse, which is a circulant too. Raises `numpy.linalg.LinAlgError` if there is none."""
        return self._inverse

    def solve(self, b: ArrayLike) -> Values:
        """A^-1 b, for a vector or a matrix of columns."""
        return self._solve(self._inverse._native.apply, b)


class Toeplitz(_Structured):
    """A multilevel Toeplitz matrix, y[i] = Σ_j kernel[centre + i − j] x[j], as a SciPy `LinearOperator`.

    `kernel` has odd lengths and is centred on offset zero. Without `grid`, it holds every offset: 2n − 1 on a
    level of n points. With `grid`, it is a band, and zero beyond. The rest is as for `Circulant`.
    """

    _periodic = False

    def nearest_circulant(self) -> Circulant:
        """The circulant nearest in the Frobenius norm, whose inverse is a good preconditioner."""
        with use_threads():
            return Circulant(self._as_given(self._native.nearest_circulant()), blocks=self._blocks)

    @cached_property
    def _solver(self) -> _core._ToeplitzSolver:
        return (_core.ComplexToeplitzSolver if self.dtype.kind == "c" else _core.RealToeplitzSolver)(
            self._native
        )

    def solve(self, b: ArrayLike, *, tolerance: float = 1e-10, max_iterations: int = 1000) -> Values:
        """A^-1 b to a relative residual of `tolerance`, by GMRES preconditioned with the nearest circulant.

        Raises `numpy.linalg.LinAlgError` if that takes more than `max_iterations` products.
        """
        target, limit = (
            check.positive("tolerance", tolerance),
            check.whole("max_iterations", max_iterations, 1),
        )

        def iterate(rows: Values) -> Values:
            # Unit scale keeps the squares in GMRES from overflowing or vanishing.
            scale = np.abs(rows).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
            solutions, residuals = self._solver.solve(rows / scale, target, limit)
            if not all(residual <= target for residual in residuals):
                raise np.linalg.LinAlgError(
                    f"the relative residual is {np.max(residuals):.1e} after {limit} iterations: "
                    "the Toeplitz matrix may be singular or ill conditioned"
                )
            result: Values = solutions * scale
            return result

        return self._solve(iterate, b)
