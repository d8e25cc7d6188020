"""The first-order change δ(Fφ) that a change of the orbitals causes."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ...._core import tensor, xc
from ...._model.terms import Interaction, NonlocalKernel, Term
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis.space import scaled
from ..exchange.pairs import Pairs
from ..fock.boundary import TensorBoundary
from ..fock.fock import TensorFock
from ..operators.densities import Densities
from ..operators.operator import Potentials
from ..operators.poisson import Solution

# The density is quadratic in the orbitals, so this step errs by its own size; a shorter one shows rounding.
STEP = 1e-6
POISSON = 1e-4  # relative: how far Poisson's equation for a change of the density is solved
# Valence electrons hardly feel the kernel below this density. A coarse basis's tails are noise there, on
# which a gradient correction has false unstable modes.
THIN = 1e-4
# A change of an orbital leaves its domain, so the exchange grids allow each domain this share of every shell.
REACH = 0.02


class OrbitalResponse:
    """What all changes of a Fock operator's orbitals share, such as the functional's kernel.

    In a `triplet` change, the two spins of a restricted closed shell change in opposite ways. The kernel is
    left out where the density is below `vacuum`. `looser` and `reach` adjust the exchange grids: see Pairs.
    """

    def __init__(
        self,
        fock: TensorFock,
        triplet: bool = False,
        vacuum: float = 0.0,
        looser: float = 1.0,
        reach: float = REACH,
    ) -> None:
        self.fock, self.discretisation, self.triplet = fock, fock.discretisation, triplet
        self.orbitals, self._vacuum, self._grids = fock.orbitals, vacuum, (looser, reach)
        self._kernels: dict[xc.Functional, tensor.XcKernel] = {}
        self._fields: dict[NonlocalKernel, Array] = {}

    @cached_property
    def compressions(self) -> list[tensor.Compression]:
        return self.fock.compressions

    def among(self, matrices: list[Array]) -> list[Array]:
        """Restrict matrices among all orbitals to the orbitals that change."""
        return matrices

    def kernel(self, functional: xc.Functional) -> tensor.XcKernel:
        if functional not in self._kernels:
            densities = self.fock.densities.for_functional(functional)
            self._kernels[functional] = tensor.XcKernel(
                self.discretisation.boxes, functional, densities, self._vacuum, self.triplet
            )
        return self._kernels[functional]

    def nonlocal_change(self, kernel: NonlocalKernel, change: Array) -> Array:
        integral, density = self.discretisation.double_integral(kernel), self.fock.density
        if kernel not in self._fields:
            self._fields[kernel] = integral.fields(density)
        return integral.response(density, self._fields[kernel], change)

    @cached_property
    def densities(self) -> Densities:
        return self.fock.densities

    @cached_property
    def pairs(self) -> Pairs:
        assert self.fock.pairs
        return self.fock.pairs.adjusted(*self._grids)

    def add_exchange(
        self, channel: int, change: Array, interaction: Interaction, image: Array, backward: int
    ) -> None:
        sets = self.pairs.among_orbitals[channel]
        tensor.add_exchange_changes(
            self.discretisation.space.native,
            self.orbitals[channel],
            change,
            sets,
            interaction,
            image,
            backward,
        )


class ActiveSpaceResponse(OrbitalResponse):
    """Only some orthonormal combinations of the orbitals change. The products are rough, and far cheaper."""

    EXCHANGE_LOOSENING = 30  # the tolerance of its exchange grids over the discretisation's

    def __init__(self, fock: TensorFock, combinations: list[Array], triplet: bool = False) -> None:
        super().__init__(fock, triplet, THIN, self.EXCHANGE_LOOSENING, reach=0.0)
        self._combinations = combinations
        self.orbitals = list(map(mixed, combinations, fock.orbitals))

    @cached_property
    def compressions(self) -> list[tensor.Compression]:
        return list(map(self.discretisation.compress, self.orbitals))

    def among(self, matrices: list[Array]) -> list[Array]:
        return [turn @ matrix @ turn.T for turn, matrix in zip(self._combinations, matrices, strict=True)]

    @cached_property
    def densities(self) -> Densities:
        return Densities.of(self.discretisation, self.orbitals, self.compressions)

    def add_exchange(
        self, channel: int, change: Array, interaction: Interaction, image: Array, backward: int
    ) -> None:
        """Each orbital's exchange with the changes, and the change of the exchange among the few."""
        space, few = self.discretisation.space.native, self.orbitals[channel]
        with_all, among_few = self._sets[channel]
        tensor.add_exchange_with(space, self.fock.orbitals[channel], change, with_all, interaction, image)
        tensor.add_exchange_changes(space, few, change, among_few, interaction, image, backward)
        opposite = (-interaction.near, -interaction.far, interaction.omega)
        tensor.add_exchange_with(space, few, change, among_few, opposite, image)  # both of the above have it

    @cached_property
    def _sets(self) -> list[tuple[list[tensor.PairSet], ...]]:
        pairs, few = self.pairs, self.pairs.combined(self._combinations)
        return [
            (pairs.with_others(channel, len(turn)) if len(turn) else [], sets)
            for channel, (turn, sets) in enumerate(zip(self._combinations, few.among_orbitals, strict=True))
        ]


class TensorResponse:
    """The engine's `Response`. `images` holds δ(Fφ) as dual vectors. TensorHessian explains `backward`."""

    def __init__(
        self,
        orbital_response: OrbitalResponse,
        changes: list[Array],
        terms: Sequence[Term],
        backward: int = 1,
    ) -> None:
        self._backward, self._keeps_density = backward, orbital_response.triplet or backward < 0
        self._orbital_response, self._changes = orbital_response, changes
        self._discretisation = orbital_response.discretisation
        self._potentials = Potentials(self._discretisation, len(changes))
        operator = orbital_response.fock.operator
        self.images = [operator.without_pairs(change, channel) for channel, change in enumerate(changes)]
        for term in terms:
            term.respond(self)
        for channel, (phi, image) in enumerate(zip(orbital_response.orbitals, self.images, strict=True)):
            self._potentials.add_image(phi, channel, orbital_response.compressions[channel], image)

    @property
    def density(self) -> Array:
        return np.zeros(len(self._discretisation.boxes)) if self._keeps_density else self._densities.total

    def coulomb(self, density: Array) -> Array:
        if not density.any():
            return density
        poisson, own = self._discretisation.poisson, density is self.density
        return poisson.on_boxes(self._hartree if own else poisson.change(poisson.density(density), POISSON))

    @property
    def boundary(self) -> TensorBoundary | None:
        if self._keeps_density:
            return None
        solve = partial(self._discretisation.poisson.change, relative=POISSON)
        return TensorBoundary(self._discretisation, self._hartree, solve, self._potentials, POISSON)

    def add_local(self, potential: Array) -> None:
        self._potentials.local += potential

    def add_pair_potentials(self, interaction: Interaction) -> None:
        for channel, (change, image) in enumerate(zip(self._changes, self.images, strict=True)):
            self._orbital_response.add_exchange(channel, change, interaction, image, self._backward)

    def add_semilocal(self, functional: xc.Functional) -> None:
        if self._backward < 0:
            return
        changes = self._densities.for_functional(functional)
        self._orbital_response.kernel(functional).apply(changes, self._potentials.of(functional))

    def add_nonlocal(self, kernel: NonlocalKernel) -> None:
        if not self._keeps_density:
            self.add_local(self._orbital_response.nonlocal_change(kernel, self.density))

    @cached_property
    def _hartree(self) -> Solution:
        poisson = self._discretisation.poisson
        return poisson.change(poisson.density(self.density), POISSON)

    @cached_property
    def _densities(self) -> Densities:
        orbital_response = self._orbital_response
        step = STEP / (max(np.abs(change).max(initial=0) for change in self._changes) + 1e-100)
        moved = [scaled(step, change) for change in self._changes]
        for rows, phi in zip(moved, orbital_response.orbitals, strict=True):
            rows += phi
        changes = Densities.of(self._discretisation, moved, orbital_response.compressions)
        for field, before in zip(changes.fields, orbital_response.densities.fields, strict=True):
            field -= before
            field *= (1 + self._backward) / (2 * step)
        return changes
