"""SciPy linear operators whose products run in C++."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from .._support.errors import InputError
from .._support.extension import _core
from .._support.threads import use_threads

Values = NDArray[Any]

if TYPE_CHECKING:
    Operator = LinearOperator[Any]
else:
    Operator = LinearOperator


class NativeOperator(Operator):
    """A linear operator in C++, which Davidson's method applies without the interpreter."""

    def __init__(self, native: _core._Operator) -> None:
        self._native = native
        dtype = np.float64 if isinstance(native, _core.RealOperator) else np.complex128
        super().__init__(dtype, (len(native), len(native)))  # type: ignore[call-arg]  # not in the stubs

    def _on_columns(self, action: Callable[[Values], Values], columns: Values) -> Values:
        """Run a linear `action`, which takes vectors of this operator's type as rows."""
        rows = np.asarray(columns).T
        if rows.dtype.kind not in "biufc":
            raise InputError(f"a vector must hold numbers, not {rows.dtype}")
        with use_threads():
            if rows.dtype.kind == "c" and self.dtype.kind != "c":
                return (action(rows.real) + 1j * action(rows.imag)).T
            return action(rows).T

    def _matmat(self, columns: Values) -> Values:
        return self._on_columns(self._native.apply, columns)


class SymmetricOperator(NativeOperator):
    """A native operator that is its own adjoint."""

    def _adjoint(self) -> SymmetricOperator:
        return self
