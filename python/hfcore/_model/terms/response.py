"""The operations with which a term gives the linear response of its operator to a change of the orbitals."""

from typing import Protocol

from ..._core import xc
from .fock import Boundary, Density, Interaction, NonlocalKernel, Potential


class Response(Protocol):
    """The first-order change of a Fock operator with its orbitals. The primitives are those of `Fock`."""

    @property
    def density(self) -> Density:
        """The change of the total density."""

    def coulomb(self, density: Density) -> Potential: ...

    @property
    def boundary(self) -> Boundary | None:
        """None if the total density does not change."""

    def add_local(self, potential: Potential) -> None: ...

    def add_pair_potentials(self, interaction: Interaction) -> None: ...

    def add_semilocal(self, functional: xc.Functional) -> None: ...

    def add_nonlocal(self, kernel: NonlocalKernel) -> None: ...
