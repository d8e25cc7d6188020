"""The tensor engine's operators for linear response at a frequency."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...._core import algebra, tensor
from ...._model.problem import Problem
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis.space import Block, Integrals, scaled
from ..fock.fock import TensorFock
from ..scf.engine import MASS
from ..wavefunction.wavefunction import TensorWavefunction
from .fock_response import SPECTRA, OrbitalResponse
from .model_states import model_states
from .orbital_hessian import TensorHessian

LEAST_SHIFT = 0.02  # hartree: the floor of the preconditioner's denominators, about the model's own error
ADMIXTURE, WINDOW = (
    0.15,
    0.1,
)  # a guess has this much of random single excitations, up to so many hartree higher
LEAST_WEIGHT = 0.1  # of a pair of natural transition orbitals that is kept
FIT = 1e-6  # hartree: what the projection of a change to another discretisation may cost


@dataclass(frozen=True)
class _Channel:
    rows: slice  # of a change
    orbitals: Array
    levels: Array  # the canonical orbitals' energies
    canonical: Array  # and their coefficients, as rows
    energies: Array  # of the model's empty states
    states: Array
    duals: Array  # of the orbitals, and then of those states


class TensorDynamics:
    """It implements `Dynamics`. `earlier` has the model's states on another discretisation."""

    def __init__(
        self,
        problem: Problem,
        fock: TensorFock,
        snapshot: TensorWavefunction,
        barred: Sequence[Array],
        triplet: bool,
        states: int,
        earlier: TensorDynamics | None,
    ) -> None:
        self._terms = [term.at_light_frequencies() for term in problem.terms]
        self._fock, self._snapshot = fock, snapshot
        self._discretisation = discretisation = fock.discretisation
        self._response, self.space = OrbitalResponse(fock, triplet, looser=SPECTRA), discretisation.space
        self.shape = sum(map(len, fock.orbitals)), len(self.space)
        known = [Block(earlier.space, own.states) for own in earlier._channels] if earlier else None
        models = (
            model_states(problem, fock, states, known)
            if states
            else [(np.empty(0), phi[:0]) for phi in fock.orbitals]
        )
        self._channels: list[_Channel] = []
        first = 0
        for phi, matrix, (energies, empty) in zip(fock.orbitals, fock.matrices(), models, strict=True):
            levels, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
            duals = discretisation.overlap(np.concatenate([phi, empty]))
            self._channels.append(
                _Channel(slice(first, first + len(phi)), phi, levels, vectors.T, energies, empty, duals)
            )
            first += len(phi)
        self._barred: list[tuple[Array, Array]] = []  # orthonormal: as changes and as dual vectors
        for dual in barred:
            change = self._allowed(self._fitted(dual.copy()))
            change /= np.sqrt(np.vdot(change, self.overlap(change)))
            self._barred.append((change, self.overlap(change)))

    def operator(self, backward: int) -> TensorHessian:
        return TensorHessian(self._terms, self._response, self._fock.matrices(), backward=backward)

    def overlap(self, change: Array) -> Array:
        return self._discretisation.overlap(change)

    def derivative(self, axis: int) -> Array:
        dual = self.space.zeros(self.shape[0])
        tensor.derivative(self.space.native, axis).apply(np.concatenate(self._fock.orbitals), dual)
        return dual

    def precondition(self, dual: Array, frequency: float) -> Array:
        """It is the model's inverse among the model's states, and the kinetic one beyond them."""
        for mode, its_dual in self._barred:
            dual -= np.vdot(mode, dual) * its_dual
        change = np.empty_like(dual)
        for own in self._occupied:
            count, rows = len(own.orbitals), dual[own.rows]
            algebra.mix(-algebra.inner(rows, own.orbitals), own.duals[:count], rows, 1.0)
            rest = mixed(own.canonical, rows)
            along = algebra.inner(rest, own.states)
            _add(-along, own.duals[count:], rest)
            shifts = np.maximum(-own.levels - frequency, 0) + LEAST_SHIFT
            self._discretisation.preconditioner.apply(rest, MASS * shifts)
            overlaps = algebra.inner(scaled(MASS, rest, rest), own.duals)
            gaps = np.maximum(np.abs(own.energies - own.levels[:, None] - frequency), LEAST_SHIFT)
            _add(-overlaps[:, :count], own.orbitals, rest)
            _add(along / gaps - overlaps[:, count:], own.states, rest)
            algebra.mix(own.canonical.T, rest, change[own.rows], 0.0)
        return self._without_barred(change)

    def guesses(self, count: int) -> Iterator[Array]:
        """The model's lowest single excitations. Each has a little of the others, and so of each symmetry."""
        random = np.random.default_rng(0)
        gaps = np.concatenate([(own.energies - own.levels[:, None]).ravel() for own in self._channels])
        lowest = np.argsort(gaps)[:count]
        near = gaps < gaps[lowest[-1]] + WINDOW
        for n in lowest:
            weights = ADMIXTURE * near * random.normal(size=len(gaps)) / np.sqrt(near.sum())
            weights[n] = 1
            parts = np.split(
                weights, np.cumsum([own.energies.size * own.levels.size for own in self._channels])
            )
            change = self.space.zeros(self.shape[0])
            for own, part in zip(self._channels, parts, strict=False):
                _add(
                    own.canonical.T @ part.reshape(len(own.levels), len(own.energies)),
                    own.states,
                    change[own.rows],
                )
            yield self._without_barred(change)

    def carrier(self, earlier: TensorDynamics) -> Callable[[Array], Array]:
        across = Integrals(self.space, earlier.space, overlap=1)
        turns = [
            (own.rows, across.between(own.orbitals, old.orbitals))
            for own, old in zip(self._occupied, earlier._occupied, strict=True)
        ]

        def carried(change: Array) -> Array:
            (change,) = self._discretisation.project(earlier.space, [change], FIT)
            for rows, turn in turns:
                algebra.mix(turn, change[rows], change[rows], 0.0)
            return self._allowed(change)

        return carried

    def transition_orbitals(
        self, changes: Sequence[Array]
    ) -> tuple[TensorWavefunction | None, list[tuple[float, ...]]]:
        functions, kept = [], []
        for change in changes:
            pairs = [
                (weight, vector, own)
                for own in self._occupied
                for weights, vectors in [
                    np.linalg.eigh(self._discretisation.overlap.between(change[own.rows], change[own.rows]))
                ]
                for weight, vector in zip(weights, vectors.T, strict=True)
            ]
            pairs.sort(key=lambda pair: -pair[0])
            total = sum(weight for weight, _, _ in pairs)
            pairs = pairs[:1] + [pair for pair in pairs[1:] if pair[0] > LEAST_WEIGHT * total]
            kept.append(tuple(float(weight / total) for weight, _, _ in pairs))
            for weight, vector, own in pairs:
                functions += [vector @ own.orbitals, vector @ change[own.rows] / np.sqrt(weight)]
        return replace(
            self._snapshot, orbitals=[[Block(self.space, np.array(functions))]]
        ) if functions else None, kept

    @cached_property
    def _occupied(self) -> list[_Channel]:
        return [own for own in self._channels if len(own.orbitals)]

    def _fitted(self, dual: Array) -> Array:
        self._discretisation.fit([dual], FIT)
        return dual

    def _allowed(self, change: Array) -> Array:
        for own in self._occupied:
            rows = change[own.rows]
            _add(-algebra.inner(rows, own.duals[: len(own.orbitals)]), own.orbitals, rows)
        return self._without_barred(change)

    def _without_barred(self, change: Array) -> Array:
        for own, dual in self._barred:
            change -= np.vdot(dual, change) * own
        return change


def _add(weights: Array, functions: Array, rows: Array) -> None:
    if weights.size:
        algebra.mix(weights, functions, rows, 1.0)
