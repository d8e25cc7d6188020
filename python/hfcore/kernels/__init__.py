"""The four numerical kernels, for use on their own: 1/R integrals, Taylor tables, circulants and Davidson."""

from .._kernels.davidson import Eigenpairs, NotConvergedError, davidson
from .._kernels.integrals import CoulombTable, box_integral, box_pair_integral, madelung_constant
from .._kernels.structured import Circulant, Toeplitz

__all__ = [
    "Circulant",
    "CoulombTable",
    "Eigenpairs",
    "NotConvergedError",
    "Toeplitz",
    "box_integral",
    "box_pair_integral",
    "davidson",
    "madelung_constant",
]
