"""The ways in which a Fock operator can get its exact exchange."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...._core import tensor
from ...._model.terms import Interaction
from ...._support.types import Array
from ..basis.space import Dual
from ..exchange.pairs import Pairs
from ..operators.densities import Densities
from ..operators.discretisation import TensorDiscretisation
from .frozen_exchange import FrozenDifference, local_exchange


class Orbitals(Protocol):
    """What exchange needs to know of a Fock operator."""

    discretisation: TensorDiscretisation
    orbitals: list[Array]
    pairs: Pairs | None

    @property
    def densities(self) -> Densities: ...

    @property
    def compressions(self) -> list[tensor.Compression]: ...


@dataclass(frozen=True)
class Exchange:
    """The outcome of adding Kφ to the orbitals' images."""

    energy: float
    gradient: Array | None = None  # by the nuclear positions, in the engine's frame
    potentials: Array | None = None  # for each channel, a local part that has yet to be applied
    frozen: FrozenDifference | None = None  # for later iterations
    moved: float = 0.0  # the electrons that have left the orbitals at which it was built


AddExchange = Callable[[Orbitals, Interaction, list[Dual]], Exchange]


def built(fock: Orbitals, interaction: Interaction, images: list[Dual], forces: bool = False) -> Exchange:
    """Solve Poisson's equation for every pair of orbitals."""
    assert fock.pairs, "a term with pair potentials must list them among its needs"
    positions, space = fock.discretisation.system.positions, fock.discretisation.space.native
    centres, occupation = positions if forces else positions[:0], 2 // len(images)
    energy, gradient = 0.0, np.zeros_like(centres)
    for phi, sets, image in zip(fock.orbitals, fock.pairs.among_orbitals, images, strict=True):
        expectation, own = tensor.add_exchange(space, phi, sets, interaction, image, centres)
        energy += occupation * expectation / 2
        gradient += occupation * own
    return Exchange(energy, gradient if forces else None)


def built_and_frozen(fock: Orbitals, interaction: Interaction, images: list[Dual]) -> Exchange:
    """Build exchange as `built` does, and keep its difference from the local model."""
    discretisation = fock.discretisation
    differences = [discretisation.space.zeros(len(phi)) for phi in fock.orbitals]
    energy = built(fock, interaction, differences).energy
    local, potentials = local_exchange(discretisation, fock.densities, interaction)
    for channel, (phi, difference) in enumerate(zip(fock.orbitals, differences, strict=True)):
        images[channel] += difference
        discretisation.sampling.add_potential(
            phi, fock.compressions[channel], -potentials[channel], difference
        )
    frozen = FrozenDifference.of(discretisation, fock.orbitals, differences, energy - local)
    return Exchange(energy, frozen=frozen)


def modelled(
    frozen: FrozenDifference | None, fock: Orbitals, interaction: Interaction, images: list[Dual]
) -> Exchange:
    """Take the local model, plus the difference that an earlier iteration froze, if there is one."""
    energy, potentials = local_exchange(fock.discretisation, fock.densities, interaction)
    difference, moved = frozen.add(fock.orbitals, images) if frozen else (0.0, np.inf)
    return Exchange(energy + difference, None, potentials, frozen, moved)
