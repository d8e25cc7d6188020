"""The first orbitals of a molecule whose atoms have opposed moments."""

import numpy as np

from ...._model.fragments import fragments
from ...._model.problem import Problem
from ...._support.types import Array
from .sap import Guess

EXCHANGE_FIELD = 0.15  # hartree: by so much an atom's moment lowers the levels of its own spin
HARDNESS = 0.5  # hartree: about how far a fragment's levels rise with each electron
APART = 1e4  # hartree: a shift that takes a level below all others


def with_moments(guess: Guess, problem: Problem, moments: Array) -> list[Array]:
    """Each channel's orbitals. A separate fragment gets the sum of its moments, whatever its levels are."""
    field = EXCHANGE_FIELD * np.diag(np.clip(moments, -1, 1)[guess.owners])
    hamiltonians, counts = [guess.hamiltonian - field, guess.hamiltonian + field], problem.spins.counts
    labels = fragments(problem.nuclei)
    if labels.any() and (shares := _electrons(guess, problem, labels, moments)) is not None:
        for hamiltonian, own in zip(hamiltonians, shares, strict=True):
            for label, count in enumerate(own):
                block = np.ix_(*[labels[guess.owners] == label] * 2)
                filled = np.linalg.eigh(hamiltonian[block])[1][:, :count]
                hamiltonian[block] -= APART * filled @ filled.T
    return [guess.localised(guess.filled(*channel)) for channel in zip(hamiltonians, counts, strict=True)]


def _electrons(guess: Guess, problem: Problem, labels: np.ndarray, moments: Array) -> np.ndarray | None:
    """Each fragment's electrons of each spin, or None if the moments do not add up to the multiplicity."""
    spins = np.bincount(labels, moments).round().astype(int)
    protons = np.bincount(labels, problem.nuclei.charges)
    shares = np.maximum([spins, -spins], 0)
    pairs, others = np.subtract(problem.spins.counts, shares.sum(axis=1))
    if pairs != others or pairs < 0:
        return None
    blocks = (np.ix_(*[labels[guess.owners] == label] * 2) for label in range(len(spins)))
    levels = [np.append(np.linalg.eigvalsh(guess.hamiltonian[block]), np.inf) for block in blocks]
    for _ in range(pairs):
        following = [
            own.take(filled, mode="clip").mean() for own, filled in zip(levels, shares.T, strict=True)
        ]
        shares[:, np.argmin(following + HARDNESS * (shares.sum(axis=0) - protons))] += 1
    return shares
