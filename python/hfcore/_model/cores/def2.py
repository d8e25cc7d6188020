"""The effective core potentials of the def2 basis sets, from Rb to Rn.

Besides the local part, each low angular momentum feels a radial potential U of its own. Where U acts, an
orbital's radial part is a sum of a few Gaussians b_k. Their coefficients follow from its overlaps with the
w b_k, for a Gaussian weight w that is a little wider than U. So U becomes a small matrix among projectors.
Since U b_k is itself nearly a sum of the w b_k, the error is a product of two small ones.
"""

import json
from functools import cache
from math import gamma
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.types import Array
from .core import Channel, Core

FIRST = 37
RATIO = 1.25  # between the exponents of the w b_k: expectation values then err by under 1e-7
SHARPEST = (100, 30, 10, 6, 3)  # the largest exponent of each degree, over that of U
WIDER = 2  # so many steps of that series lie between w and the widest part of U
DEPENDENT = 1e-12


@cache
def _table() -> dict[str, Any]:
    return dict(json.loads(Path(__file__).with_name("def2.json").read_text(encoding="utf-8")))


@cache
def core(number: int) -> Core | None:
    if number < FIRST:
        return None
    entry = _table()[str(number)]
    local, *potentials = ({a: c for a, c in terms if c} for terms in (entry["local"], *entry["semilocal"]))
    widest = min(map(min, potentials))
    channels = (_channel(degree, terms, widest) for degree, terms in enumerate(potentials))
    return Core(entry["electrons"], local, tuple(channels))


def _channel(degree: int, terms: dict[float, float], widest: float) -> Channel:
    """All channels of an atom take their exponents from one series, through `widest`."""
    first, last = (np.log(a / widest) / np.log(RATIO) for a in (min(terms), SHARPEST[degree] * max(terms)))
    exponents = widest * RATIO ** np.arange(int(first) - WIDER, int(last) + 2)

    def moments(weight: float) -> Array:
        """∫ b_j b_k exp(−weight r²) r² dr"""
        sums = np.add.outer(exponents, exponents) - 2 * exponents[0] + weight
        return np.asarray(gamma(degree + 1.5) / 2 / sums ** (degree + 1.5))

    scale = np.diag(gram := moments(exponents[0])) ** -0.5
    norms, vectors = np.linalg.eigh(scale[:, None] * gram * scale)
    orthonormal = (scale[:, None] * vectors / np.sqrt(np.abs(norms)))[:, norms > DEPENDENT]
    matrix = sum(coefficient * moments(exponent) for exponent, coefficient in terms.items())
    strengths, vectors = np.linalg.eigh(orthonormal.T @ matrix @ orthonormal)
    return Channel(degree, strengths, exponents, (orthonormal @ vectors).T)
