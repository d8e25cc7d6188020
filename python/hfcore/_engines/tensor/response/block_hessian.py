"""A + backward × B on a block of changes, which share much of the work of exact exchange."""

from collections.abc import Sequence

import numpy as np

from ...._model.terms import Needs, Term
from ...._support.types import Array
from .fock_response import OrbitalResponse
from .orbital_hessian import TensorHessian


class BlockHessian:
    """The first axis of a block counts its changes. The spin channels must have orbitals of their own."""

    def __init__(self, terms: Sequence[Term], response: OrbitalResponse, backward: int) -> None:
        without_pairs = [term for term in terms if Needs.PAIRS not in term.needs]
        self._rest = TensorHessian(without_pairs, response, response.fock.matrices(), backward=backward)
        self._response, self._backward = response, backward

    def __call__(self, changes: Array) -> Array:
        images = np.empty_like(changes)
        for change, image in zip(changes, images, strict=True):
            image[:] = self._rest(change)
        first, interaction = 0, self._response.fock.interaction
        for channel, phi in enumerate(self._response.orbitals):
            rows, first = slice(first, first + len(phi)), first + len(phi)
            if interaction and len(phi):
                own, results = (
                    np.ascontiguousarray(x[:, rows]).reshape(-1, phi.shape[1]) for x in (changes, images)
                )
                self._response.add_exchange(channel, own, interaction, results, self._backward)
                if not np.may_share_memory(results, images):
                    images[:, rows] = results.reshape(len(changes), *phi.shape)
        return images
