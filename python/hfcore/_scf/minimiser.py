"""Limited-memory BFGS on the orbitals, starting from the kinetic preconditioner P.

The method is that of Nocedal, Math. Comp. 35, 773 (1980). It needs no inner product but that of a step s with
a change y of the residuals, which is exact however nearly dependent the basis is. And its steps always point
downhill.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core import algebra
from .._support.types import Array

# Powell's damping: the curvature along a step is taken to be at least this share of what the step assumed. So
# no step outgrows the last by more than the inverse of this.
LEAST_CURVATURE = 0.15
# P knows nothing of the potential, so where that is steep a step goes too far. Past twice the best one it
# raises the energy, and P's shift then grows, by this many hartree at first. Short steps shrink it again.
FIRST_SHIFT = 0.25

Single = list[np.ndarray]  # for each channel, in single precision


@dataclass
class _Pair:
    """One entry (s, y) of the history."""

    step: Single
    change: Single  # minus the residuals before the step, until those after it are known
    slope: float  # s·r for the latest residuals
    curvatures: list[float]  # s·y with its own y, and with each later one
    damped: bool = False


class Minimiser:
    def __init__(self, depth: int) -> None:
        self.depth = depth  # of the history
        self._pairs: list[_Pair] = []
        self.step_ratio = 1.0  # the multiple of the last step that would have been best
        self._shift = 0.0

    @property
    def has_history(self) -> bool:
        return bool(self._pairs)

    def step(
        self,
        residuals: list[Array],
        precondition: Callable[[list[Array], float], float],
        jumped: bool = False,
        trusted: Callable[[list[Array]], float] = lambda _: 1.0,
    ) -> float:
        """Turn the residuals r into H r, the step to subtract, and return the predicted decrease r·H r.

        `precondition` applies P in place, with a further shift, and returns r·P r. If the residuals have
        `jumped`, because the operator was changed, the last step says nothing about the curvature. Near a
        saddle point the steps grow without bound, and only the share of one that is `trusted` is taken.
        """
        if jumped:
            del self._pairs[-1:]
        slopes = _products([pair.step for pair in self._pairs], residuals)
        pairs = self._pairs
        if pairs and not jumped:
            self._learn(residuals, slopes)
        for pair, slope in zip(pairs, slopes, strict=True):
            pair.slope = slope
        before = _single(-1, residuals) if self.depth else []
        table = np.zeros((len(pairs), len(pairs)))  # s_i·y_j for i <= j
        for i, pair in enumerate(pairs):
            table[i, i:] = pair.curvatures
        alphas = np.linalg.solve(table, slopes)
        _add([pair.change for pair in pairs], -alphas, residuals)
        predicted_decrease = precondition(residuals, self._shift) + float(alphas**2 @ np.diag(table))
        changes = _products([pair.change for pair in pairs], residuals)
        betas = np.linalg.solve(table.T, np.diag(table) * alphas - changes)
        _add([pair.step for pair in pairs], betas, residuals)
        share = trusted(residuals) if any(pair.damped for pair in pairs) else 1.0
        if share < 1:
            for rows in residuals:
                rows *= share
        del pairs[: max(0, len(pairs) + 1 - self.depth)]
        if self.depth:
            pairs.append(_Pair(_single(-1, residuals), before, -share * predicted_decrease, []))
        return predicted_decrease

    def _learn(self, residuals: list[Array], slopes: Array) -> None:
        """Complete the last pair from the residuals after its step, and adapt the shift."""
        last = self._pairs[-1]
        curvature = 1 - slopes[-1] / last.slope
        self.step_ratio = 1 / max(curvature, 0.01)
        if self.step_ratio < 0.5:
            self._shift = max(2 * self._shift, FIRST_SHIFT)
        elif self.step_ratio > 1:
            self._shift /= self.step_ratio**2
        share = 1.0 if curvature >= LEAST_CURVATURE else (1 - LEAST_CURVATURE) / (1 - curvature)
        last.damped = share < 1
        for residual, change in zip(residuals, last.change, strict=True):
            algebra.store(share, residual, 1.0, change)
        for pair, slope in zip(self._pairs, slopes, strict=True):
            pair.curvatures.append(share * slope - pair.slope)


def _single(weight: float, channels: list[Array]) -> Single:
    """Copies in single precision, times the weight."""
    copies = [np.empty(rows.shape, np.float32) for rows in channels]
    for rows, copy in zip(channels, copies, strict=True):
        algebra.store(weight, rows, 0.0, copy)
    return copies


def _products(history: list[Single], channels: list[Array]) -> Array:
    """The inner product of each entry of the history with these functions, over all channels."""
    each = [algebra.products([h[c] for h in history], rows) for c, rows in enumerate(channels)]
    return np.asarray(np.sum(each, axis=0))


def _add(history: list[Single], weights: np.ndarray, channels: list[Array]) -> None:
    for c, rows in enumerate(channels):
        algebra.add_combination([h[c] for h in history], weights, rows)
