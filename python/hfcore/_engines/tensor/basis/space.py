"""The basis: a tensor product of splines, plus an even-tempered set of Gaussians on each nucleus.

Kanungo and Gavini (arXiv:1610.02121) enrich finite elements with atomic functions likewise.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, comb, prod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...._core import algebra, tensor
from ...._model.harmonics import harmonics
from ...._support.types import Array

# The basis χ is not orthogonal, so a function f = Σ c_μ χ_μ has two kinds of coefficients. A plain `Array`
# holds the c_μ. A `Dual` holds the dual (covariant) ones: the integrals <χ_μ|f> = (S c)_μ. Operators return
# these, so that S is never inverted, and <g|f> is the dot product of g's plain row with f's dual one.
Dual: TypeAlias = Array

EXACT = 1e-15  # as `negligible`: nothing is left out
PORTION = 42  # functions: enough to keep BLAS at speed


@dataclass(frozen=True, eq=False)
class EvenTemperedSet:
    """Gaussians on one centre, whose exponents form a geometric series.

    Each shell has the Cartesian Gaussians of one exponent, of all degrees up to its own.
    """

    centre: Array
    exponents: Array  # ascending
    degrees: NDArray[np.int64]

    def __len__(self) -> int:
        return sum(comb(degree + 3, 3) for degree in self.degrees.tolist())

    @cached_property
    def native(self) -> tensor.EvenTemperedSet:
        return tensor.EvenTemperedSet(self.centre.tolist(), self.exponents.tolist(), self.degrees.tolist())


@dataclass(frozen=True, eq=False)
class Space:
    """A basis. A function is a row of coefficients: the splines' in row-major order, then each set's."""

    axes: Sequence[tensor.Basis]  # three, or none
    gaussian_sets: Sequence[EvenTemperedSet]
    negligible: float = EXACT  # values and integrals of Gaussians below this are left out

    @classmethod
    def of(
        cls, breaks: Sequence[Array], gaussian_sets: Sequence[EvenTemperedSet], negligible: float = EXACT
    ) -> Space:
        """The space with all the B-splines on these breaks that vanish at the walls."""
        return cls([tensor.b_splines(axis) for axis in breaks], gaussian_sets, negligible)

    @cached_property
    def native(self) -> tensor.Space:
        return tensor.Space(self.axes, [own.native for own in self.gaussian_sets], self.negligible)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def breaks(self) -> list[Array]:
        return [axis.breaks for axis in self.axes]

    @property
    def walls(self) -> Array:
        """The lower and the upper corner of the region that the splines fill."""
        return np.transpose([axis[[0, -1]] for axis in self.breaks])

    def __len__(self) -> int:
        return len(self.native)

    def zeros(self, count: int) -> Array:
        rows = np.empty((count, len(self)))
        return scaled(0, rows, rows)

    def columns(self, gaussian_set: int) -> slice:
        """Where the coefficients of one set of Gaussians lie in a function's row."""
        first = len(self) - sum(map(len, self.gaussian_sets[gaussian_set:]))
        return slice(first, first + len(self.gaussian_sets[gaussian_set]))

    def split(self, function: Array) -> tuple[Array, list[Array]]:
        """The splines' coefficients as a tensor, and those of each set of Gaussians."""
        ends = np.cumsum([prod(self.shape), *map(len, self.gaussian_sets)])
        splines, *gaussians, _ = np.split(function, ends)
        return splines.reshape(self.shape), gaussians

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays: dict[str, np.ndarray] = {"negligible": np.array(self.negligible)}
        for k, axis in enumerate(self.axes):
            arrays |= {f"{k}/breaks": axis.breaks, f"{k}/coefficients": axis.coefficients}
        shells = [
            (n, *shell)
            for n, a in enumerate(self.gaussian_sets)
            for shell in zip(a.exponents, a.degrees, strict=True)
        ]
        centres = [gaussian_set.centre for gaussian_set in self.gaussian_sets]
        return arrays | {"centres": np.reshape(centres, (-1, 3)), "rungs": np.reshape(shells, (-1, 3))}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Space:
        axes = [tensor.Basis(arrays[f"{k}/breaks"], arrays[f"{k}/coefficients"]) for k in range(3)]
        owners, exponents, degrees = arrays["rungs"].T
        gaussian_sets = [
            EvenTemperedSet(centre, exponents[owners == n], degrees[owners == n].astype(np.int64))
            for n, centre in enumerate(arrays["centres"])
        ]
        return cls(axes, gaussian_sets, float(arrays["negligible"]))


class Block(NamedTuple):
    """Functions that share a space."""

    space: Space
    functions: Array

    @classmethod
    def checked(cls, space: Space, functions: Array) -> Block:
        if functions.ndim != 2 or functions.shape[1] != len(space):
            raise ValueError("the orbitals do not fit their space")
        return cls(space, functions)


class Integrals:
    """Exact integrals of overlap + kinetic T + slope·r, between the functions of two spaces."""

    def __init__(
        self,
        left: Space,
        right: Space,
        overlap: float = 0.0,
        kinetic: float = 0.0,
        slope: Sequence[float] = (0, 0, 0),
    ) -> None:
        self.left = left
        self.add = tensor.OneElectronMatrix(left.native, right.native, overlap, kinetic, slope).apply

    def __call__(self, functions: Array) -> Dual:
        """Apply the operator to functions of the right space. The result is dual to the left one's basis."""
        dual = self.left.zeros(len(functions))
        self.add(functions, dual)
        return dual

    def between(self, left: Array, right: Array) -> Array:
        """The operator's matrix between some functions of each space."""
        return np.hstack([algebra.inner(left, self(right[part])) for part in portions(len(right))])


def spherical(gaussian_set: EvenTemperedSet, degree: int, exponents: Array, coefficients: Array) -> Array:
    """The functions r^l Y_lm Σ_k coefficients_nk exp(−exponents_k r²) as rows, in the order (n, m)."""
    factors, firsts = np.array(gaussian_set.native.functions), np.cumsum([0, *(gaussian_set.degrees + 1)])
    rows = np.zeros((len(coefficients), 2 * degree + 1, len(gaussian_set)))
    for exponent, weights in zip(exponents, coefficients.T, strict=True):
        powers = factors - firsts[np.searchsorted(gaussian_set.exponents, exponent)]
        own = np.flatnonzero((powers >= 0).all(axis=1) & (powers.sum(axis=1) == degree))
        angular = [[y.get(tuple(powers[n]), 0) for n in own] for y in harmonics(degree)]
        rows[:, :, own] += np.multiply.outer(weights / exponent ** (0.75 + degree / 2), angular)
    return rows.reshape(-1, len(gaussian_set))


def portions(count: int) -> list[slice]:
    """Slices of at most PORTION functions, which bound the memory of work that needs a copy."""
    parts = max(1, ceil(count / PORTION))
    return [slice(count * n // parts, count * (n + 1) // parts) for n in range(parts)]


def scaled(factor: float | Array, functions: Array, out: Array | None = None) -> Array:
    """Each function times one factor, or its own, on all threads. A factor of 0 clears even NaN."""
    out = np.empty_like(functions) if out is None else out
    algebra.combine_rows(np.zeros(len(out)), out, np.full(len(out), factor), functions)
    return out
