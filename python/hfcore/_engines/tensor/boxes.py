"""The boxes of the exchange-correlation quadrature.

One tensor grid would carry each nucleus's fine planes through the whole molecule. Cutting space between
the nuclei ends them, so that the points grow in step with the atoms.
"""

import numpy as np

from ..._core import tucker
from ..._support.types import Array
from .mesh import Spacing

WORTH_CUTTING = 60_000  # points: a smaller box costs more in transfers than a cut saves


def cut_into_boxes(spacing: Spacing, corners: Array) -> list[list[Array]]:
    """The breaks of each box's three axes."""
    whole = [spacing.breaks(corners, local=True)]
    inside = spacing.centres[((corners[0] < spacing.centres) & (spacing.centres < corners[1])).all(axis=1)]
    if len(inside) < 2 or points(whole) < WORTH_CUTTING:
        return whole
    ordered = np.sort(inside, axis=0)
    below = np.arange(1, len(inside))[:, None]
    merit = np.diff(ordered, axis=0) * np.sqrt(below * (len(inside) - below))  # a wide gap near the middle
    gap, axis = np.unravel_index(merit.round(6).argmax(), merit.shape)
    lower, upper = corners.copy(), corners.copy()
    lower[1, axis] = upper[0, axis] = ordered[gap : gap + 2, axis].mean()
    return min(whole, cut_into_boxes(spacing, lower) + cut_into_boxes(spacing, upper), key=points)


def shape(box: list[Array]) -> list[int]:
    """The splines along each axis, from its breaks."""
    return [len(axis) - 1 + tucker.DEGREE for axis in box]


def points(boxes: list[list[Array]]) -> int:
    return sum(int(np.prod(shape(box))) for box in boxes)
