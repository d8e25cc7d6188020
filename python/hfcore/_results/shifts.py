"""Chemical shifts against a reference run."""

import numpy as np

from .._support.errors import InputError
from .._support.types import Array
from .result import Result


def check_reference(reference: object, method: str) -> Result:
    if not isinstance(reference, Result) or not reference.shieldings:
        raise InputError("the reference for shifts must be the result of a run with --nmr")
    if reference.method != method:
        raise InputError(f"the reference has the method {reference.method}, and this run {method}")
    return reference


def shifts(result: Result, reference: Result) -> Array:
    """Each nucleus's NMR shift in ppm: the mean shielding of its element in the reference, less its own.

    It is NaN for an element that the reference lacks. Both runs need `nmr=True`, and the same method.
    """
    if not isinstance(result, Result) or not result.shieldings:
        raise InputError("shifts need the result of a run with --nmr")
    known = np.array([own.isotropic for own in check_reference(reference, result.method).shieldings or ()])
    numbers = reference.molecule.numbers
    zeros = [
        known[numbers == number].mean() if number in numbers else np.nan for number in result.molecule.numbers
    ]
    return np.asarray(np.subtract(zeros, [own.isotropic for own in result.shieldings]))
