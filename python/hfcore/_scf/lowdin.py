"""Löwdin's orthonormalisation."""

import numpy as np

from .._support.types import Array


def inverse_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors / np.sqrt(values) @ vectors.T)
