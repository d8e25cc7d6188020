"""A uniform magnetic field, in a gauge with an origin R_i of its own for each localised orbital.

An orbital changes by i (λ_i φ_i + y_i). The phase λ_i = s_i·r, with s_i = −½ B × R_i, turns the vector
potential into A_i = ½ B × (r − R_i), and is treated exactly. With Δ_ij = λ_i − λ_j and the Fock matrix Λ, the
energy of each electron in the orbitals then changes by E₀ + 2 g·y + y·(A − B) y, where

    g_i = −A_i·∇φ_i + Σ_j Λ_ij Δ_ij φ_j + exchange
    E₀ = ½ Σ_i <φ_i|A_i²|φ_i> + ½ Σ_ij Λ_ij <φ_i|Δ_ij²|φ_j> + exchange

The part of y among the orbitals is fixed, since they must stay orthonormal.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy  # which loads its slow submodules only on first use

from ...._core import algebra, tensor
from ...._model.problem import Problem
from ...._scf.iteration import add_all
from ...._scf.localise import localise
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis import layout
from ..basis.space import Integrals, scaled
from ..exchange.pairs import Pairs, sort_by_domain
from ..fock.fock import TensorFock
from .block_hessian import BlockHessian
from .current_correction import CurrentCorrection
from .dynamics import FIT, LOOSER
from .fock_response import OrbitalResponse
from .model_inverse import ModelInverse
from .model_states import model_states

ATOMIC = 1.2  # bohr: an orbital centred closer to a nucleus past helium has its origin there, for its cusp
CLOSER = 4  # the induced fields are singular at the nuclei, so their quadrature crowds this much closer


class TensorMagneticField:
    """The engine's `MagneticField`. It takes the gauge of the `earlier` one, of another discretisation."""

    def __init__(
        self, problem: Problem, ground: TensorFock, noise: float, earlier: TensorMagneticField | None
    ) -> None:
        self._discretisation = discretisation = ground.discretisation
        space, system = discretisation.space, discretisation.system
        self._positions = [Integrals(space, space, slope=slope) for slope in np.eye(3).tolist()]
        self._phi = self._aligned(earlier, ground) if earlier else self._localised(ground)
        pairs = ground.pairs
        if pairs and earlier and earlier._fock.pairs:
            pairs = earlier._fock.pairs.on(discretisation)
        elif pairs:
            pairs = Pairs(discretisation, *sort_by_domain(discretisation, [self._phi]))
        self._fock: TensorFock = TensorFock(discretisation, pairs, [self._phi], noise)
        add_all(problem.terms, self._fock)
        (matrix,), self._response = self._fock.matrices(), OrbitalResponse(self._fock, looser=LOOSER)
        self._multipliers, self._moments = (matrix + matrix.T) / 2, self._position_matrices(self._phi)
        self._centres = np.einsum("kii->ik", self._moments)
        apart = scipy.spatial.distance.cdist(self._centres, system.positions)
        apart += np.where(system.charges > 2, 0, np.inf)
        is_atomic = apart.min(axis=1, keepdims=True) < ATOMIC
        own = np.where(is_atomic, system.positions[apart.argmin(axis=1)], self._centres)
        self._origins: Array = earlier._origins if earlier else own
        self._hessian = BlockHessian(problem.terms, self._response, backward=-1)
        self._inverse = ModelInverse(self._fock, model_states(problem, self._fock))
        self._correction = None
        if (vxc := self._fock.operator.potentials.vxc) is not None:
            self._correction = CurrentCorrection(
                self._fock, vxc[0, -len(discretisation.boxes) :], self._origins
            )

    def __call__(self, changes: Array, /) -> Array:
        images = self._hessian(changes)
        if self._correction:
            images += np.array(list(map(self._correction, changes)))
        return images

    def precondition(self, duals: Array, /) -> Array:
        return np.array(list(map(self._inverse, duals)))

    def perturbation(self, guesses: Array | None) -> tuple[Array, Array, float]:
        starts = np.zeros((3, *self._phi.shape)) if guesses is None else guesses
        sources, constant = np.zeros_like(starts), 0.0
        for axis in range(3):
            constant += self._along(axis, sources[axis], starts[axis])
        images = self(starts)
        constant += np.vdot(starts, sources)
        sources += images
        return sources, starts, float(constant + np.vdot(starts, sources))

    def _along(self, axis: int, source: Array, start: Array) -> float:
        """For a field along one axis: add g to `source`, fix the orbitals' part of `start`, and return E₀."""
        phi, space, origins = self._phi, self._discretisation.space, self._origins
        a, b = (axis + 1) % 3, (axis + 2) % 3
        slopes = -np.cross(np.eye(3)[axis], origins) / 2
        differences = np.moveaxis(slopes[:, None] - slopes, 2, 0)
        for along, across, sign in ((b, a, -0.5), (a, b, 0.5)):
            tensor.derivative(space.native, along, across).apply(scaled(sign, phi), source)
            tensor.derivative(space.native, along).apply(scaled(-slopes[:, along], phi), source)
            self._positions[along].add(mixed(self._multipliers * differences[along], phi), source)
        squares = self._second_moments
        constant = (
            sum(np.trace(squares[k, k]) + origins[:, k] @ (origins - 2 * self._centres)[:, k] for k in (a, b))
            / 8
        )
        constant += np.einsum("ij,kij,lij,klij", self._multipliers, differences, differences, squares) / 2
        if interaction := self._fock.interaction:
            sets = self._response.pairs.among_orbitals[0]
            constant += tensor.add_exchange_phases(space.native, phi, slopes, sets, interaction, source)
        if self._correction:
            further, more = self._correction.perturbation(axis, self._points)
            source += further
            constant += more
        among = algebra.inner(self._discretisation.overlap(start), phi)
        algebra.mix(-(differences * self._moments).sum(axis=0) / 2 - among, phi, start, 1.0)
        return float(constant)

    def carried(self, earlier: TensorMagneticField, changes: Array) -> Array:
        return np.array(self._discretisation.project(earlier._discretisation.space, list(changes), 3 * FIT))

    def induced_fields(self, changes: Array) -> Array:
        own = self._discretisation
        sampling = tensor.Sampling(
            own.space.native, layout.boxes(own.system, own.tolerances, own.space, 1, CLOSER)
        )
        fields = sampling.induced_fields(
            self._phi, changes.reshape(-1, changes.shape[-1]), self._origins, own.system.positions
        )
        return fields.reshape(-1, 3, 3)

    def _localised(self, ground: TensorFock) -> Array:
        """Localise the orbitals afresh, since the SCF's steps keep them only roughly localised."""
        (phi,), (energies, canonical) = ground.orbitals, np.linalg.eigh(ground.matrices()[0])
        rotation = localise(energies, canonical.T @ self._position_matrices(phi) @ canonical)
        return mixed((canonical @ rotation).T, phi)

    def _aligned(self, earlier: TensorMagneticField, ground: TensorFock) -> Array:
        """The rotation of the orbitals that is closest to the `earlier` localised ones."""
        across = Integrals(earlier._discretisation.space, self._discretisation.space, overlap=1)
        left, _, right = np.linalg.svd(across.between(earlier._phi, ground.orbitals[0]))
        return mixed(left @ right, ground.orbitals[0])

    @cached_property
    def _points(self) -> Array:
        return self._discretisation.system.frame.inward(self._discretisation.all_points())

    def _position_matrices(self, phi: Array) -> Array:
        return np.array([own.between(phi, phi) for own in self._positions])

    @cached_property
    def _second_moments(self) -> Array:
        """<φ_i|x_k x_l|φ_j>"""
        discretisation, phi, points = self._discretisation, self._phi, self._points
        moments = np.empty((3, 3, len(phi), len(phi)))
        for k, n in zip(*np.triu_indices(3), strict=True):
            image = discretisation.space.zeros(len(phi))
            discretisation.sampling.add_potential(
                phi, self._fock.compressions[0], points[:, k] * points[:, n], image
            )
            moments[k, n] = moments[n, k] = algebra.inner(phi, image)
        return moments
