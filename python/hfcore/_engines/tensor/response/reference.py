"""A state of the tensor engine as the response layer sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._core import algebra
from ...._model.problem import Problem
from ...._response.protocols import Demand
from ...._scf.iteration import State, add_all
from ...._support.types import Array
from ..accuracy import memory
from ..basis.space import Block, Integrals
from ..fock.fock import TensorFock
from ..guess.minimal_basis import overlaps
from ..guess.sap import GUESS_TOLERANCE, Guess
from ..scf.engine import TensorEngine
from ..wavefunction.wavefunction import TensorWavefunction
from .dynamics import TensorDynamics
from .fock_response import THIN, ActiveSpaceResponse, OrbitalResponse
from .magnetic_field import TensorMagneticField
from .orbital_hessian import TensorHessian

TensorState = State[Array, TensorFock]


@dataclass(frozen=True, eq=False)
class TensorReference:
    """The engine's `Reference`. `guess` builds the minimal basis when that is first needed."""

    engine: TensorEngine
    state: TensorState
    remaining: float
    guess: Callable[[], Guess]

    @property
    def problem(self) -> Problem:
        return self.engine.problem

    @property
    def energy(self) -> float:
        return self.state.energy

    @property
    def orbital_energies(self) -> Array:
        return np.sort(np.concatenate([np.linalg.eigvalsh(matrix) for matrix in self.state.fock_matrices]))

    @property
    def fock_matrices(self) -> list[Array]:
        return self.state.fock_matrices

    @property
    def axes(self) -> Array:
        return self.engine.system.frame.axes

    @property
    def minimal_basis(self) -> Guess:
        return self.guess()

    @cached_property
    def minimal_orbitals(self) -> list[Array]:
        guess, space = self.guess(), self.engine.discretisation.space
        onto = (overlaps(guess.sites, [Block(space, phi)]).T for phi in self.state.orbitals)
        return [
            left @ right for left, _, right in (np.linalg.svd(c @ guess.orthogonalising, False) for c in onto)
        ]

    def response(
        self,
        triplet: bool = False,
        active: list[Array] | None = None,
        barred: Sequence[Array] = (),
        tails: bool = False,
    ) -> TensorHessian:
        fock = self.state.fock
        if active is not None:
            response: OrbitalResponse = ActiveSpaceResponse(fock, active, triplet)
        elif tails:
            response = OrbitalResponse(fock, triplet)
        else:
            response = OrbitalResponse(fock, triplet, THIN, reach=0.0)
        return TensorHessian(self.problem.terms, response, self.state.fock_matrices, barred)

    def dynamics(
        self, triplet: bool, states: int, earlier: TensorDynamics | None, barred: Sequence[Array]
    ) -> TensorDynamics:
        return TensorDynamics(
            self.problem, self.state.fock, self.snapshot(), barred, triplet, states, earlier
        )

    def magnetic_field(self, earlier: TensorMagneticField | None) -> TensorMagneticField:
        return TensorMagneticField(self.problem, self.state.fock, self.engine.schedule.noise, earlier)

    def gradient(self) -> Array:
        # The SCF's step has overwritten the state's own residuals.
        fock = self.engine.fock(self.state.orbitals)
        add_all(self.problem.terms, fock)
        return np.concatenate(fock.take_residuals())

    def position(self, axis: int) -> Array:
        fock, space = self.state.fock, self.engine.discretisation.space
        position = Integrals(space, space, slope=np.eye(3)[axis].tolist())
        return np.concatenate(fock.restriction.gathered(list(map(position, fock.orbitals))))

    def dual(self, rows: list[Array]) -> Array:
        return self._dual(np.concatenate(self.state.fock.restriction.sets(rows)))

    def fock_among(self, channel: int, rows: Array) -> Array:
        self.engine.discretisation.fit([functions := self._dual(rows)], GUESS_TOLERANCE * len(rows))
        return algebra.inner(functions, self.state.fock.operator(functions, channel))

    def _dual(self, rows: Array) -> Array:
        guess, discretisation = self.guess(), self.engine.discretisation
        coefficients, dual = rows @ guess.orthogonalising, discretisation.space.zeros(len(rows))
        for number, site in enumerate(guess.sites):
            discretisation.add_dual(
                site.space, coefficients[:, guess.owners == number] @ site.functions, dual
            )
        return dual

    def random_dual(self) -> Array:
        fock, discretisation, random = self.state.fock, self.engine.discretisation, np.random.default_rng(0)
        points = discretisation.all_points()
        points -= points.mean(axis=0)
        duals = []
        for phi, compression in zip(fock.restriction.sets(fock.orbitals), fock.compressions, strict=False):
            waves = np.cos(points @ random.normal(size=(3, 3)) + random.normal(size=3)).sum(axis=1)
            duals.append(discretisation.space.zeros(len(phi)))
            discretisation.sampling.add_potential(phi, compression, waves, duals[-1])
        return np.concatenate(duals)

    def room(self, most: int) -> int:
        return memory.room(self.engine.discretisation, self.problem, most)

    def spare_sets(self, demand: Demand) -> float:
        return memory.spare_beside(self.engine.discretisation, self.problem, demand)

    def snapshot(self) -> TensorWavefunction:
        return self.engine.wavefunction(self.state.orbitals)
