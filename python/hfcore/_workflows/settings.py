"""The arguments of `solve`: their defaults, their limits, and the checks that name what is wrong."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._model.cores import SETS
from .._model.methods import Method
from .._model.molecule import Molecule
from .._model.problem import STABILITY
from .._results.result import Result
from .._support import arguments as check
from .._support.errors import InputError
from .._support.memory import memory_limit
from .._support.threads import thread_count
from .._support.types import Array

# Below the first, rounding errors in a heavy atom's energy show; above the second, nothing gets cheaper.
PRECISION_RANGE = (1e-8, 1e-1)
MAX_FIELD = 0.05  # atomic units: a stronger one pulls electrons off most molecules
MAX_VIRTUALS = 30
DEFAULT_PRECISION = 1e-4
DEFAULT_MAX_ITERATIONS = 100


def check_settings(
    method: str = "hf",
    precision: Any = DEFAULT_PRECISION,
    *,
    field: ArrayLike | None = None,
    unrestricted: bool = False,
    stability: Any = STABILITY[0],
    ecp: Any = None,
    virtuals: int = 0,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    threads: int | None = None,
    memory: float | str | None = None,
    **_: object,
) -> None:
    """Refuse the arguments of `solve` that are wrong for any molecule."""
    low, high = PRECISION_RANGE
    if not isinstance(precision, Real) or not low <= float(precision) <= high:
        raise InputError(f"the precision must be from {low:g} to {high:g} hartree, not {precision!r}")
    check.whole("the number of virtual orbitals", virtuals, 0, MAX_VIRTUALS)
    check.whole("the iteration limit", max_iterations, 1, 100_000)
    if not isinstance(stability, str) or stability not in STABILITY:
        raise InputError(f"stability must be one of {', '.join(STABILITY)}, not {stability!r}")
    if ecp is not None and (not isinstance(ecp, str) or ecp not in SETS):
        raise InputError(f"ecp must be one of {', '.join(SETS)}, not {ecp!r}")
    if Method.named(method).restricted and unrestricted:
        raise InputError("rohf is restricted, so it cannot be unrestricted too: use hf for that")
    checked_field(field), memory_limit(memory), thread_count(threads)


def check_objects(molecule: object, guess: object, progress: object) -> None:
    if not isinstance(molecule, Molecule):
        raise InputError(f"expected a Molecule, not {type(molecule).__name__}")
    if guess is not None and not isinstance(guess, Result):
        raise InputError(f"the guess must be a Result, not {type(guess).__name__}")
    if isinstance(guess, Result) and guess.molecule.symbols != molecule.symbols:
        raise InputError(
            f"the guess is for other atoms ({guess.molecule.formula}), or lists them in another order"
        )
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")


def checked_field(field: ArrayLike | None) -> Array | None:
    if field is None:
        return None
    vector = check.reals("the field", field).copy()
    if vector.shape != (3,) or np.linalg.norm(vector) > MAX_FIELD:
        raise InputError(f"the field must be three numbers, of length at most {MAX_FIELD} atomic units")
    return vector
