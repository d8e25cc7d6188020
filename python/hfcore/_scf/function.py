"""Orbitals and densities as users see them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike

from .._support import arguments as check
from .._support.errors import InputError
from .._support.threads import use_threads
from .._support.types import Array
from .canonical import canonical_form


class PointFunction(ABC):
    """A function of space that can be evaluated, in atomic units and the frame of the input."""

    @abstractmethod
    def _at(self, points: Array) -> Array:
        """The values at rows of x, y, z."""

    def __call__(self, points: ArrayLike) -> Array:
        """The values at points given in bohr, as an array whose last axis is x, y, z."""
        array = check.points("points", points)
        with use_threads():
            return self._at(array.reshape(-1, 3)).reshape(array.shape[:-1])

    def on_grid(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
        """The values at all combinations of the coordinates, with shape (len(x), len(y), len(z))."""
        lines = [np.atleast_1d(check.reals("grid coordinates", line)) for line in (x, y, z)]
        if any(line.ndim != 1 for line in lines):
            raise InputError("grid coordinates must be one-dimensional")
        if not all(map(len, lines)):
            return np.empty([len(line) for line in lines])
        with use_threads():
            return self._on_grid(lines)

    def _on_grid(self, lines: list[Array]) -> Array:
        """`on_grid` for three checked lists, none of them empty. A separable basis can do this faster."""
        return self(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1))


class Function(NDArrayOperatorsMixin, PointFunction):
    """A function of space, in atomic units and the frame of the input.

    It is held in the Tucker format: its value at node (i, j, k) of its own grid is
    `Σ core[a, b, c] factors[0][i, a] factors[1][j, b] factors[2][k, c]`, and that node lies at
    `origin + (nodes[0][i], nodes[1][j], nodes[2][k]) @ axes`. NumPy sees the array of those values.
    """

    @property
    @abstractmethod
    def core(self) -> Array: ...

    @property
    @abstractmethod
    def factors(self) -> tuple[Array, ...]:
        """For each axis, the values of its factors (columns) at its nodes (rows)."""

    @property
    @abstractmethod
    def nodes(self) -> tuple[Array, ...]:
        """For each axis, the coordinates of its nodes."""

    @property
    @abstractmethod
    def weights(self) -> tuple[Array, ...]:
        """For each axis, the quadrature weights of its nodes."""

    @property
    @abstractmethod
    def origin(self) -> Array: ...

    @property
    @abstractmethod
    def axes(self) -> Array:
        """The directions of the grid's axes, one per row."""

    @abstractmethod
    def _integral(self, other: Function | None) -> float: ...

    @property
    def ranks(self) -> tuple[int, ...]:
        return self.core.shape

    def integrate(self, other: Function | None = None) -> float:
        """The integral over space of this function, or of its product with another of the same result."""
        if other is not None and not isinstance(other, Function):
            raise InputError(
                f"only an orbital or a density can be integrated against, not {type(other).__name__}"
            )
        with use_threads():
            return self._integral(other)

    def canonical_form(self, tolerance: float) -> tuple[Array, ...]:
        """The function as a sum of R products, Σ_r x[i, r] y[j, r] z[k, r] on its nodes. Returns (x, y, z).

        The relative error in the L2 norm is at most `tolerance`, which may be from 1e-5 to 0.5.
        """
        if not isinstance(tolerance, Real) or not 1e-5 <= float(tolerance) <= 0.5:
            raise InputError(f"the tolerance must be from 1e-5 to 0.5, not {tolerance!r}")
        with use_threads():
            return canonical_form(self.core, self.factors, self.weights, float(tolerance))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("the values are computed from the factors, so they cannot be had without a copy")
        return np.asarray(
            np.einsum("abc,ia,jb,kc->ijk", self.core, *self.factors, optimize=True), dtype=dtype
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        functions = [f for f in inputs if isinstance(f, Function)]
        if any(isinstance(out, Function) for out in options.get("out", ())):
            raise InputError("an orbital or a density cannot be changed in place")
        if not all(np.array_equal(a, b) for f in functions for a, b in zip(f.nodes, self.nodes, strict=True)):
            raise InputError("these functions have different nodes: evaluate both with on_grid first")
        arrays = (np.asarray(x) if isinstance(x, Function) else x for x in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    # Comparing whole grids by accident, as `orbital in orbitals` would, is slow and never meant.
    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__
