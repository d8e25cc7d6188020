"""The frame in which a molecule is solved.

Nuclei that share a coordinate share the fine part of that axis, which shortens the mesh and lowers the ranks.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..._model.nuclei import Nuclei
from ..._support.types import Array

ANCHORS = 12  # the heaviest atoms, through which candidate axes are laid


@dataclass(frozen=True)
class Frame:
    origin: Array
    axes: Array  # one per row

    def inward(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes.T

    def outward(self, points: Array) -> Array:
        return self.origin + points @ self.axes


def best_frame(nuclei: Nuclei) -> Frame:
    """Among the principal axes and those through three atoms, the frame with the smallest mesh."""
    origin = np.average(nuclei.positions, axis=0, weights=nuclei.charges)
    axes, points = _smallest(_candidates(nuclei), nuclei)
    return Frame(origin, axes[np.argsort(-points.round(3), kind="stable")])


def _candidates(nuclei: Nuclei) -> Array:
    charges = nuclei.charges
    r = nuclei.positions - np.average(nuclei.positions, axis=0, weights=charges)
    candidates = [np.linalg.eigh(r.T @ (charges[:, None] * r))[1].T[None, ::-1]]
    if len(r) > 2:
        anchors = r[np.argsort(-charges, kind="stable")[:ANCHORS]]
        a, b, c = anchors[np.transpose(list(permutations(range(len(anchors)), 3)))]
        candidates.append(
            np.linalg.qr(np.stack([b - a, c - a, np.cross(b - a, c - a)], axis=2))[0].swapaxes(1, 2)
        )
    return np.concatenate(candidates)


def _smallest(candidates: Array, nuclei: Nuclei) -> tuple[Array, Array]:
    """The axes with the smallest mesh, and its points along each."""
    points = _points_per_axis(candidates @ nuclei.positions.T, nuclei.charges)
    best = np.argmin(np.round(np.log(points).sum(axis=1), 6))  # rounded, so that noise breaks no ties
    return candidates[best], points[best]


def _points_per_axis(coordinates: Array, charges: Array) -> Array:
    """A rough count: a lone atom's points, and more for each gap, with the logarithm of its width."""
    lone_atom, per_e_fold, core = 30, 3, 0.05
    order = np.argsort(coordinates, axis=-1)
    gaps = np.diff(np.take_along_axis(coordinates, order, axis=-1))
    count = np.zeros(coordinates.shape[:-1])
    for side in (charges[order][..., 1:], charges[order][..., :-1]):
        count += per_e_fold / 2 * np.log1p(gaps * side**1.5 / core / 2).sum(axis=-1)
    return np.asarray(lone_atom + count + gaps.sum(axis=-1))
