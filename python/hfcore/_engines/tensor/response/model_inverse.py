"""The preconditioner of the spectra: about |A − ω|⁻¹, from a local model of the Fock operator.

It is the model's inverse among the model's lowest empty states, and the kinetic one beyond them.
"""

from dataclasses import dataclass

import numpy as np

from ...._core import algebra
from ...._scf.rows import mixed
from ...._support.types import Array
from ..basis.space import scaled
from ..fock.fock import TensorFock
from ..scf.engine import MASS

LEAST_SHIFT = 0.04  # hartree: the floor of the denominators, about the model's own error


@dataclass(frozen=True)
class Channel:
    rows: slice  # of a change
    orbitals: Array
    levels: Array  # the canonical orbitals' energies
    canonical: Array  # and their coefficients, as rows
    energies: Array  # of the model's empty states
    states: Array
    duals: Array  # of the orbitals, and then of those states

    @property
    def gaps(self) -> Array:
        """The differences in energy, with a row for each canonical orbital and a column for each state."""
        return self.energies - self.levels[:, None]


class ModelInverse:
    """`models` has each spin channel's energies and states. `channels` are those that have electrons."""

    def __init__(self, fock: TensorFock, models: list[tuple[Array, Array]]) -> None:
        self._kinetic, first = fock.discretisation.preconditioner, 0
        self.channels: list[Channel] = []
        for phi, matrix, (energies, states) in zip(fock.orbitals, fock.matrices(), models, strict=True):
            rows, first = slice(first, first + len(phi)), first + len(phi)
            if len(phi):
                levels, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
                duals = fock.discretisation.overlap(np.concatenate([phi, states]))
                self.channels.append(Channel(rows, phi, levels, vectors.T, energies, states, duals))

    def __call__(self, dual: Array, frequency: float = 0.0) -> Array:
        """Precondition a dual vector. Its part along the orbitals is projected out in place."""
        change = np.empty_like(dual)
        for own in self.channels:
            count, rows = len(own.orbitals), dual[own.rows]
            add(-algebra.inner(rows, own.orbitals), own.duals[:count], rows)
            rest = mixed(own.canonical, rows)
            along = algebra.inner(rest, own.states)
            add(-along, own.duals[count:], rest)
            self._kinetic.apply(rest, MASS * (np.maximum(-own.levels - frequency, 0) + LEAST_SHIFT))
            overlaps = algebra.inner(scaled(MASS, rest, rest), own.duals)
            add(-overlaps[:, :count], own.orbitals, rest)
            gaps = np.maximum(np.abs(own.gaps - frequency), LEAST_SHIFT)
            add(along / gaps - overlaps[:, count:], own.states, rest)
            algebra.mix(own.canonical.T, rest, change[own.rows], 0.0)
        return change


def add(weights: Array, functions: Array, rows: Array) -> None:
    """rows += weights @ functions"""
    if weights.size:
        algebra.mix(weights, functions, rows, 1.0)
