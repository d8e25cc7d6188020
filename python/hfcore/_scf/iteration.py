"""The self-consistent field iteration, for every engine, method and spin."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import Generic

import numpy as np

from .._model.terms import Terms, add_all
from .._support.types import Array
from .diis import Diis
from .engine import Assessment, Engine, O


@dataclass(frozen=True)
class State(Generic[O]):
    """Orbitals, and all that one application of their Fock operator tells about them."""

    number: int
    orbitals: list[O]
    fock_matrices: list[Array]
    energies: dict[str, float]
    assessment: Assessment

    @property
    def energy(self) -> float:
        return sum(self.energies.values())


def iterate(engine: Engine[O], terms: Terms, orbitals: list[O]) -> Generator[State[O], None, None]:
    """Improve the orbitals for as long as the caller asks for another state."""
    diis = Diis(engine)
    for number in count(1):
        orbitals = engine.orthonormal(orbitals)
        fock = engine.fock(orbitals)
        energies = add_all(terms, fock)
        matrices = fock.matrices()
        steps, gain = fock.correction(matrices)
        extrapolated = diis.extrapolate(orbitals, steps, engine.history_depth) if fock.extrapolable else None
        del fock  # as with each `del` here, to free whole sets of orbitals
        assessment = engine.assess(sum(energies.values()), gain, diis.softness)
        if assessment.correction is not None:
            energies["correction"] = assessment.correction
        yield State(number, orbitals, matrices, energies, assessment)

        orbitals = extrapolated or [
            engine.combine(pair, [1, 1]) for pair in zip(orbitals, steps, strict=True)
        ]
        del extrapolated, steps
        if engine.changing:
            diis.restart()
        orbitals = engine.refine(orbitals)


def inverse_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors / np.sqrt(values) @ vectors.T)
