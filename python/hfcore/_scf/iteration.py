"""The self-consistent field iteration, for every engine, method and spin."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Generic

from .._model.terms import Fock, Needs, Term
from .._support.types import Array
from .diis import Diis
from .engine import Assessment, Engine, F, O

# Terms with these go first, so that their work on the grids is over before Fφ takes up its memory.
_ON_GRIDS = (Needs.COULOMB, Needs.DENSITY, Needs.POTENTIAL, Needs.POINT_CHARGES)


@dataclass(frozen=True)
class State(Generic[O, F]):
    """Orbitals, and all that one application of their Fock operator tells about them."""

    number: int
    orbitals: list[O]
    fock: F  # good until the next state is asked for
    fock_matrices: list[Array]
    energies: dict[str, float]
    assessment: Assessment

    @property
    def energy(self) -> float:
        return sum(self.energies.values())


def iterate(
    engine: Engine[O, F], terms: Sequence[Term], orbitals: list[O]
) -> Generator[State[O, F], None, None]:
    """Improve the orbitals for as long as the caller asks for another state."""
    diis = Diis(engine)
    for number in count(1):
        orbitals = engine.orthonormal(orbitals)
        fock = engine.fock(orbitals)
        energies = add_all(terms, fock)
        matrices = fock.matrices()
        steps, gain = fock.correction(matrices)
        extrapolated = diis.extrapolate(orbitals, steps, engine.history_depth) if fock.extrapolable else None
        assessment = engine.assess(fock, sum(energies.values()), gain, diis.softness)
        if assessment.correction is not None:
            energies["correction"] = assessment.correction
        yield State(number, orbitals, fock, matrices, energies, assessment)

        orbitals = extrapolated or [
            engine.combine(pair, [1, 1]) for pair in zip(orbitals, steps, strict=True)
        ]
        del extrapolated, steps  # as with each `del` here, to free whole sets of orbitals
        if engine.changing:
            diis.restart()
        orbitals = engine.refine(fock, orbitals)
        del fock


def add_all(terms: Sequence[Term], fock: Fock) -> dict[str, float]:
    """The energies by name, in the order of `terms`."""
    energies = dict.fromkeys((term.name for term in terms), 0.0)
    for term in sorted(terms, key=lambda term: [need not in term.needs for need in _ON_GRIDS]):
        energies[term.name] += term.add(fock)
    return energies
