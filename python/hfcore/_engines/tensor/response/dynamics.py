"""The tensor engine's operators for linear response at a frequency."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...._core import algebra, tensor
from ...._model.problem import Problem
from ...._support.types import Array
from ..basis.space import Block, Integrals
from ..fock.fock import TensorFock
from ..wavefunction.wavefunction import TensorWavefunction
from .block_hessian import BlockHessian
from .fock_response import OrbitalResponse
from .model_inverse import Channel, ModelInverse, add
from .model_states import model_states

LOOSER = 30  # the exchange grids of a spectrum may be this much looser, since one electron changes, not all
# A guess has this much of random single excitations, up to so many hartree higher.
ADMIXTURE, WINDOW = 0.15, 0.1
NOISE = 1e-9  # a smaller density is little better than noise, and so is a functional's potential there
LEAST_WEIGHT = 0.1  # of a pair of natural transition orbitals that is kept
FIT = 1e-6  # hartree: what the projection of a change to another discretisation may cost


class TensorDynamics:
    """The engine's `Dynamics`. `earlier` has the model's states on another discretisation."""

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
        self._response, self.space = OrbitalResponse(fock, triplet, looser=LOOSER), discretisation.space
        self.shape = sum(map(len, fock.orbitals)), len(self.space)
        known = [Block(earlier.space, own.states) for own in earlier._channels] if earlier else []
        self._inverse = ModelInverse(fock, model_states(problem, fock, states, known))
        self._channels: list[Channel] = self._inverse.channels
        self._barred: list[tuple[Array, Array]] = []  # orthonormal: as changes and as dual vectors
        for dual in barred:
            change = self._allowed(self._fitted(dual.copy()))
            change /= np.sqrt(np.vdot(change, self.overlap(change)))
            self._barred.append((change, self.overlap(change)))

    def operator(self, backward: int) -> BlockHessian:
        return BlockHessian(self._terms, self._response, backward)

    def overlap(self, changes: Array) -> Array:
        return self._discretisation.overlap(changes.reshape(-1, len(self.space))).reshape(changes.shape)

    def derivative(self, axis: int) -> Array:
        dual = self.space.zeros(self.shape[0])
        tensor.derivative(self.space.native, axis).apply(np.concatenate(self._fock.orbitals), dual)
        return dual

    def precondition(self, dual: Array, frequency: float) -> Array:
        for mode, its_dual in self._barred:
            dual -= np.vdot(mode, dual) * its_dual
        return self._without_barred(self._inverse(dual, frequency))

    def guesses(self, count: int) -> Iterator[Array]:
        """The model's lowest single excitations. Each has a little of the others, and so of each symmetry."""
        random = np.random.default_rng(0)
        gaps = np.concatenate([own.gaps.ravel() for own in self._channels])
        lowest = np.argsort(gaps)[:count]
        near = gaps < gaps[lowest[-1]] + WINDOW
        for n in lowest:
            weights = ADMIXTURE * near * random.normal(size=len(gaps)) / np.sqrt(near.sum())
            weights[n] = 1
            parts = np.split(weights, np.cumsum([own.gaps.size for own in self._channels]))
            change = self.space.zeros(self.shape[0])
            for own, part in zip(self._channels, parts, strict=False):
                add(own.canonical.T @ part.reshape(own.gaps.shape), own.states, change[own.rows])
            yield self._without_barred(change)

    def carrier(self, earlier: TensorDynamics) -> Callable[[Array], Array]:
        across = Integrals(self.space, earlier.space, overlap=1)
        turns = [
            (own.rows, across.between(own.orbitals, old.orbitals))
            for own, old in zip(self._channels, earlier._channels, strict=True)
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
                for own in self._channels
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
        if not functions:
            return None, kept
        return replace(self._snapshot, orbitals=[[Block(self.space, np.array(functions))]]), kept

    def share_in_noise(self, change: Array) -> float:
        discretisation = self._discretisation
        density = discretisation.sampling.density(change, discretisation.compress(change), 1)
        inside = discretisation.boxes.integral(density, (self._fock.density > NOISE).astype(float))
        return max(1 - inside / float(np.vdot(change, self.overlap(change))), 0.0)

    def _fitted(self, dual: Array) -> Array:
        self._discretisation.fit([dual], FIT)
        return dual

    def _allowed(self, change: Array) -> Array:
        for own in self._channels:
            rows = change[own.rows]
            add(-algebra.inner(rows, own.duals[: len(own.orbitals)]), own.orbitals, rows)
        return self._without_barred(change)

    def _without_barred(self, change: Array) -> Array:
        for own, dual in self._barred:
            change -= np.vdot(dual, change) * own
        return change
