"""From the Tucker format to the paper's canonical one."""

import numpy as np

from .._core import tensor
from .._support.types import Array

TRUNCATION = 0.3  # the share of the tolerance spent on shrinking the core first, which makes the fit cheap


def canonical_form(
    core: Array, factors: tuple[Array, ...], weights: tuple[Array, ...], tolerance: float
) -> tuple[Array, ...]:
    """Factors x, y, z with one column per term. The error is measured with the quadrature `weights`."""
    bases = []
    for factor, weight in zip(factors, weights, strict=True):
        basis, triangle = np.linalg.qr(np.sqrt(weight)[:, None] * factor)
        core = np.tensordot(core, triangle, (0, 1))
        bases.append(basis / np.sqrt(weight)[:, None])
    allowed = (TRUNCATION * tolerance * np.linalg.norm(core)) ** 2 / 3
    for axis in range(3):
        vectors, values, _ = np.linalg.svd(core.reshape(len(core), -1), full_matrices=False)
        kept = vectors[:, : max(1, np.count_nonzero(np.cumsum(values[::-1] ** 2) > allowed))]
        core, bases[axis] = np.tensordot(core, kept, (0, 0)), bases[axis] @ kept
    terms = tensor.canonical(core, tolerance * np.sqrt(1 - TRUNCATION**2))
    return tuple(basis @ rows.T for basis, rows in zip(bases, terms, strict=True))
