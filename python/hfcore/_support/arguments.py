"""Checks that turn a caller's arguments into what the kernels take, or name what is wrong with them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

# Keeps a count within the extension's integers; each kernel applies its own, lower limits.
LARGEST_COUNT = 2**31 - 1


def shown(value: object) -> str:
    """A value for a message. Python refuses to print a huge integer."""
    return "so large a number" if isinstance(value, int) and abs(value) > 10**60 else repr(value)[:80]


def numbers(name: str, value: ArrayLike) -> NDArray[Any]:
    """A finite array of float64, or of complex128 if the value is complex."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not {array.dtype}")
    array = array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must not hold NaN or infinity")
    return array


def reals(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = numbers(name, value)
    if array.dtype.kind == "c":
        raise InputError(f"{name} must be real")
    return array


def points(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = reals(name, value)
    if array.shape[-1:] != (3,):
        raise InputError(f"{name} must have shape (..., 3), not {array.shape}")
    return array


def triple(name: str, value: ArrayLike) -> tuple[float, float, float]:
    """One number for each axis, from three or from one for all."""
    array = reals(name, value)
    if array.shape not in ((), (3,)):
        raise InputError(f"{name} must be one number or three, not an array of shape {array.shape}")
    x, y, z = np.broadcast_to(array, 3).tolist()
    return x, y, z


def whole(name: str, value: object, least: int, most: int = LARGEST_COUNT) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {shown(value)}")
    return int(value)


def sides(name: str, value: object) -> tuple[int, ...]:
    """The shape of a grid, from a sequence of lengths or from one."""
    lengths = value if isinstance(value, tuple | list) else np.atleast_1d(np.asarray(value, object))
    return tuple(whole(f"each length in {name}", length, 1) for length in lengths)


def real(value: object) -> float:
    """A real number as a float. Anything else, or too large a number, gives NaN, which is in no range."""
    try:
        return float(value) if isinstance(value, Real) else math.nan
    except OverflowError:
        return math.nan


def positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not 0 < real(value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {shown(value)}")
    return real(value)
