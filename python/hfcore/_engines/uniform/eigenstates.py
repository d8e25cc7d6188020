"""Davidson's method as the SCF uses it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._support.extension import _core
from ..._support.types import Array

if TYPE_CHECKING:
    from ..._kernels.native import SymmetricOperator

MAX_ITERATIONS = 50  # the paper's bound; what is left after it, the next SCF iteration takes up


def lowest(
    operator: SymmetricOperator,
    preconditioner: _core.RealPreconditioner,
    guess: Array,
    tolerance: float,
    count: int | None = None,
) -> tuple[Array, Array]:
    """The lowest eigenvalues, and their vectors as rows; by default as many as `guess` has rows."""
    from ..._kernels.davidson import NotConvergedError, davidson  # scipy.sparse is slow to import

    try:
        found = davidson(
            operator,
            count or len(guess),
            preconditioner=preconditioner,  # type: ignore[arg-type]  # native, and so not in the signature
            guess=guess.T,
            tolerance=tolerance,
            max_iterations=MAX_ITERATIONS,
        )
    except NotConvergedError as error:
        found = error.result
    return found.values, found.vectors.T
