"""The four numerical kernels, for use on their own: 1/R integrals, Taylor tables, circulants and Davidson."""

from ._davidson import Eigenpairs, NotConvergedError, davidson
from ._integrals import CoulombTable, box_integral, box_pair_integral, madelung_constant
from ._structured import Circulant, Toeplitz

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
