"""The Fock operator of the tensor engine, applied to its own orbitals as its terms are added."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial

import numpy as np

from ...._core import algebra, tensor, xc
from ...._model.ecp import Ecp
from ...._model.terms import Interaction, NonlocalKernel, SmoothCharges
from ...._scf.rows import mixed
from ...._support.errors import InputError
from ...._support.types import Array
from ..basis.space import Integrals, portions
from ..exchange.pairs import Pairs
from ..operators.densities import Densities
from ..operators.discretisation import TensorDiscretisation
from ..operators.operator import Operator, Piece
from ..operators.poisson import Solution
from .boundary import TensorBoundary
from .exchange import AddExchange, Exchange, built
from .spin_restriction import SpinRestriction


class TensorFock:
    """Each term is applied to the orbitals as it is added. `operator` is the same F, for other functions.

    Poisson's equation is solved to `tolerance` hartree. `add_exchange` decides how the orbitals' own images
    get their exact exchange. `operator` always builds it in full.
    """

    cell = None

    def __init__(
        self,
        discretisation: TensorDiscretisation,
        pairs: Pairs | None,
        orbitals: list[Array],
        tolerance: float,
        add_exchange: AddExchange = built,
        restriction: SpinRestriction | None = None,
    ) -> None:
        self.discretisation, self.orbitals, self.occupation = discretisation, orbitals, 2 // len(orbitals)
        self.restriction = restriction or SpinRestriction()
        self.operator = Operator(discretisation, len(orbitals))
        self._images = [discretisation.space.zeros(len(phi)) for phi in orbitals]
        self.pairs, self._tolerance, self._add_exchange = pairs, tolerance, add_exchange
        self.exchange = Exchange(0.0)
        self.interaction: Interaction | None = None  # of exact exchange
        self.least_kinetic = np.inf  # of any orbital
        self.integrals: list[tuple[xc.Functional, float]] = []
        self._diagonal = np.zeros(sum(map(len, orbitals)))  # <φ_i|image_i> so far
        self._charges = np.zeros(len(discretisation.system.charges))  # at the nuclei
        self._attraction: list[Array] = []  # their part of the potentials
        self._slope = np.zeros(3)  # of the linear potentials
        self._kinetic = 0  # how often it was added
        self._repels = False  # whether a term has asked for a Coulomb potential

    @property
    def density(self) -> Array:
        return self.densities.total

    def coulomb(self, density: Array) -> Array:
        self._repels = True
        poisson = self.discretisation.poisson
        own = density is self.density
        return poisson.on_boxes(self._hartree) if own else poisson.potential(density, self._tolerance)

    @cached_property
    def boundary(self) -> TensorBoundary:
        solve = partial(self.discretisation.poisson.solved, tolerance=self._tolerance, series="boundary")
        return TensorBoundary(
            self.discretisation, self._hartree, solve, self.operator.potentials, self._tolerance**0.5
        )

    def field_at(self, positions: Array) -> Array:
        """Its quadrature error cancels against that of `pulay_forces`, so use the two together."""
        self._require_nuclei(positions)
        return self._attraction_gradient[1] @ self.discretisation.system.frame.axes

    def add_kinetic(self) -> float:
        kinetic = self.discretisation.kinetic
        self._kinetic += 1
        each = self._add(lambda functions, _, image: kinetic.add(functions, image))
        self.least_kinetic = float(each.min())
        return self._total(each)

    def add_point_charges(self, charges: Array, positions: Array) -> float:
        self._require_nuclei(positions)
        attraction = self.discretisation.attraction(charges)
        self._charges += charges
        self._attraction.append(attraction.smooth)
        wells = self._add(lambda functions, _, image: attraction.add_exact_part(functions, image))
        return self._total(wells) + self.add_local(attraction.smooth)

    def add_linear_potential(self, slope: Array) -> float:
        frame, space = self.discretisation.system.frame, self.discretisation.space
        position = Integrals(space, space, slope=(frame.axes @ slope).tolist())
        self._slope += frame.axes @ slope
        # The constant part stays out of the operator, where it would only shift every level.
        constant = float(frame.origin @ slope) * self.occupation * sum(map(len, self.orbitals))
        return self._total(self._add(lambda functions, _, image: position.add(functions, image))) + constant

    def add_potential(self, potential: Callable[[Array], Array]) -> float:
        return self.add_local(
            np.concatenate([potential(points).ravel() for points in self.discretisation.points()])
        )

    def add_smooth_charges(self, charges: SmoothCharges) -> float:
        return self.add_local(self.discretisation.smooth_potential(charges))

    def add_plateau(self, height: float | SmoothCharges, radii: Array) -> float:
        system, boxes = self.discretisation.system, self.discretisation.boxes
        return self.add_local(self._on_boxes(height) * boxes.plateau(system.positions, radii))

    def plateau_forces(self, height: float | SmoothCharges, radii: Array) -> Array:
        system, boxes = self.discretisation.system, self.discretisation.boxes
        weighted = self._on_boxes(height) * self.density
        return -boxes.plateau_gradient(system.positions, radii, weighted) @ system.frame.axes

    def add_ecps(self, ecps: Mapping[int, Ecp]) -> float:
        discretisation = self.discretisation
        separable = (self._add(discretisation.projectors(n, ecp).add_image) for n, ecp in ecps.items())
        return sum(map(self._total, separable)) + self.add_local(discretisation.ecp_potential(ecps))

    def ecp_forces(self, ecps: Mapping[int, Ecp]) -> Array:
        """Moving an ECP equals moving all else back. `pulay_forces` has the rest of its local part."""
        discretisation, centres = self.discretisation, self.discretisation.system.positions
        gradient = np.zeros_like(centres)
        for nucleus, ecp in ecps.items():
            projectors = discretisation.projectors(nucleus, ecp)
            warped = self.occupation * sum(
                projectors.gradient(discretisation.sampling, discretisation.boxes, centres, *channel)
                for channel in zip(self.orbitals, self.compressions, strict=True)
            )
            local = discretisation.boxes.local_gradient(
                centres, self.density, discretisation.ecp_potential({nucleus: ecp})
            )
            gradient += warped
            gradient[nucleus] -= (warped + local).sum(axis=0)
        return -gradient @ discretisation.system.frame.axes

    def add_local(self, potential: Array) -> float:
        self.operator.potentials.local += potential
        return self.discretisation.boxes.integral(self.density, potential)

    def add_pair_potentials(self, interaction: Interaction) -> float:
        discretisation, pairs, orbitals = self.discretisation, self.pairs, self.orbitals
        assert pairs, "a term with pair potentials must list them among its needs"
        self.exchange = self._add_exchange(self, interaction, self._images)
        self._diagonal, self.interaction = self._images_diagonal(), interaction

        def on_others(functions: Array, channel: int, image: Array) -> None:
            sets = pairs.with_others(channel, len(functions))
            tensor.add_exchange_with(
                discretisation.space.native, orbitals[channel], functions, sets, interaction, image
            )

        self.operator.pair_pieces.append(on_others)
        return 2 * self.exchange.energy

    def add_semilocal(self, functional: xc.Functional) -> float:
        densities = self.densities.for_functional(functional)
        potentials = self.operator.potentials.of(functional)
        energy = self.discretisation.boxes.add_functional(functional, densities, potentials)
        self.integrals.append((functional, energy))
        return energy

    def add_nonlocal(self, kernel: NonlocalKernel) -> float:
        integral = self.discretisation.double_integral(kernel)
        energy, potential = integral.potential(self.density, integral.fields(self.density))
        self.operator.potentials.local += potential
        return energy

    @cached_property
    def images(self) -> list[Array]:
        """Fφ as dual vectors. Reading it completes the operator, so no term may be added afterwards."""
        potentials = self.operator.potentials.plus(self.exchange.potentials)
        for channel, (phi, image) in enumerate(zip(self.orbitals, self._images, strict=True)):
            potentials.add_image(phi, channel, self.compressions[channel], image)
        images, self._images = self._images, []
        return images

    def matrices(self) -> list[Array]:
        return self._matrices

    def take_residuals(self) -> list[Array]:
        """Fφ_i − Σ_j Sφ_j F_ji for each set of orbitals. They overwrite `images`, which is then gone."""
        matrices, sets = self._matrices, self.restriction.sets(self.orbitals)
        residuals = self.restriction.gathered(self.images)
        del self.images
        redundant = self.restriction.along(matrices, residuals, sets)
        for phi, residual, along in zip(sets, residuals, redundant, strict=True):
            for part in portions(len(phi)):
                self.discretisation.overlap.add(mixed(-along[part], phi), residual[part])
        return residuals

    @cached_property
    def _matrices(self) -> list[Array]:
        return list(map(algebra.inner, self.orbitals, self.images))

    def pulay_forces(self) -> Array:
        """The space-warp (Pulay) term of the forces, which adds to the terms' own."""
        discretisation, centres = self.discretisation, self.discretisation.system.positions
        boxes, potentials = discretisation.boxes, self.operator.potentials
        gradient = self._attraction_gradient[0].copy()
        if self.exchange.gradient is not None:
            gradient += self.exchange.gradient
        rest = potentials.local - sum(self._attraction)  # the potentials that have no formula of their own
        if self._slope.any():
            points = map(discretisation.system.frame.inward, discretisation.points())
            rest += np.concatenate([(box @ self._slope).ravel() for box in points])
        if self._repels:
            hartree = self.coulomb(self.density)
            gradient += boxes.hartree_gradient(centres, self.density, hartree)
            rest -= hartree
        for functional, _ in self.integrals:
            densities = self.densities.for_functional(functional)
            gradient += boxes.functional_gradient(centres, functional, densities, rest)
        for channel, (phi, compression) in enumerate(zip(self.orbitals, self.compressions, strict=True)):
            by_tau = (
                None if potentials.vxc is None else potentials.vxc[channel, -len(boxes) :] / self._kinetic
            )
            kinetic = discretisation.sampling.kinetic_gradient(centres, phi, compression, by_tau)
            gradient += self._kinetic * self.occupation * kinetic
            gradient += boxes.local_gradient(centres, self.densities.channels[channel], rest[channel])
        return -gradient @ discretisation.system.frame.axes

    @cached_property
    def compressions(self) -> list[tensor.Compression]:
        return list(map(self.discretisation.compress, self.orbitals))

    @cached_property
    def densities(self) -> Densities:
        return Densities.of(self.discretisation, self.orbitals, self.compressions)

    @cached_property
    def _hartree(self) -> Solution:
        poisson = self.discretisation.poisson
        return poisson.solved(poisson.density(self.density), self._tolerance)

    def _on_boxes(self, height: float | SmoothCharges) -> float | Array:
        return self.discretisation.smooth_potential(height) if isinstance(height, SmoothCharges) else height

    @cached_property
    def _attraction_gradient(self) -> tuple[Array, Array]:
        return self.discretisation.boxes.attraction_gradient(
            self.discretisation.system.positions, self._charges, self.density
        )

    def _add(self, piece: Piece) -> Array:
        """Add a piece of the operator, and return each orbital's expectation value of it."""
        self.operator.pieces.append(piece)
        for channel, (phi, image) in enumerate(zip(self.orbitals, self._images, strict=True)):
            piece(phi, channel, image)
        before, self._diagonal = self._diagonal, self._images_diagonal()
        return self._diagonal - before

    def _images_diagonal(self) -> Array:
        return np.concatenate(list(map(algebra.row_products, self.orbitals, self._images)))

    def _total(self, expectations: Array) -> float:
        return self.occupation * float(expectations.sum())

    def _require_nuclei(self, positions: Array) -> None:
        given, own = self.discretisation.system.frame.inward(positions), self.discretisation.system.positions
        if given.shape != own.shape or not np.allclose(given, own):
            raise InputError("the tensor engine resolves point charges only at the nuclei")
