"""About (T + shift + the cores' barriers)⁻¹. Without the barriers, steps into a core would overshoot tenfold.

For barriers P Pᵀ and the resolvent R it is (1 − Z Pᵀ) R (1 − P Zᵀ), which is positive whatever Z is. It
would be exact with Z = R P G, where G = (1 − (1 + m)^−½)/m for the eigenvalues m of Pᵀ R P. That Z is taken
within the atom's own ladder.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._core import tensor
from ..._model.cores import Channel, Core
from ..._model.cores.radial import moments, orthonormal
from ..._support.types import Array
from .projectors import Projectors
from .space import Ladder, Space, spherical

SHIFT = 1.0  # hartree: of the R in Z. It hardly matters within a core.
WEAK = 0.1  # an eigenvalue m below this is no barrier
DEPENDENT = 1e-10


class Preconditioner:
    def __init__(self, space: Space, resolvent: tensor.Resolvent, cores: Mapping[int, Core]) -> None:
        self._resolvent, self._barriers = resolvent, []
        for nucleus, core in cores.items():
            ladder = space.ladders[nucleus]
            found = [barrier for channel in core.channels if (barrier := _barrier(ladder, channel))]
            if found:
                barriers, responses = zip(*found, strict=True)
                projectors = Projectors(space, ladder.centre, barriers)
                self._barriers.append((projectors, space.columns(nucleus), np.vstack(responses)))

    def apply(self, tested: Array, shifts: Sequence[float] | Array) -> Array:
        """In place. Returns each row's product with its result."""
        for projectors, columns, responses in self._barriers:
            projectors.add_combinations(-tested[:, columns] @ responses.T, tested)
        products = self._resolvent.apply(tested, shifts)
        for projectors, columns, responses in reversed(self._barriers):
            tested[:, columns] -= projectors.overlaps(tested) @ responses
        return products


def _barrier(ladder: Ladder, channel: Channel) -> tuple[Channel, Array] | None:
    """The strong modes' P, and their Z as rows over the ladder."""
    degree, a = channel.degree, ladder.exponents[ladder.degrees >= channel.degree]
    if not len(a):
        return None
    operator = moments(degree, np.add.outer(a, a)) * (SHIFT + (2 * degree + 3) / np.add.outer(1 / a, 1 / a))
    root = orthonormal(operator, DEPENDENT)  # R = root rootᵀ
    overlaps = moments(degree, np.add.outer(a, channel.exponents))
    repulsive = np.sqrt(np.maximum(channel.strengths, 0))[:, None] * channel.coefficients
    left, singular, right = np.linalg.svd(root.T @ overlaps @ repulsive.T, full_matrices=False)
    if not (count := np.count_nonzero(singular**2 > WEAK)):
        return None
    responses = root @ left * (1 - (1 + singular**2) ** -0.5) / np.maximum(singular, WEAK)
    modes = replace(channel, strengths=np.ones(count), coefficients=right[:count] @ repulsive)
    return modes, spherical(ladder, degree, a, responses.T[:count])
