"""The first orbitals of an open shell with metals, whose d and f levels are split by exchange."""

import numpy as np

from ...._support.types import Array
from .metal_shells import metal_shells
from .minimal_basis import shells_of
from .sap import Guess

STONER = 0.035  # hartree: each unpaired electron of a shell splits its spins by about this much
NEARLY = 0.7  # unpaired electrons for each orbital. With fewer, a splitting only reorders close levels.
ROUNDS = 3  # of the splitting and the filling. Each moves electrons out of the shells, and none back.


def polarised(guess: Guess, counts: tuple[int, ...]) -> list[Array]:
    """Each channel's orbitals. Without the splitting, the minority spin would enter a half-filled shell."""
    shells = shells_of(guess.sites)
    members = [
        (guess.owners == number) & [shell is own for shell in shells]
        for number, site in enumerate(guess.sites)
        for own in metal_shells(site.atom)
    ]
    alpha, beta = (guess.orbitals[:, :count] for count in counts)
    for _ in range(ROUNDS):
        spin = (alpha**2).sum(axis=1) - (beta**2).sum(axis=1)
        if not (split := [within for within in members if spin[within].mean() > NEARLY]):
            break
        splitting = STONER * sum(within * (within @ spin) for within in split)
        beta = guess.filled(guess.hamiltonian + np.diag(splitting), counts[1])
    return [guess.localised(alpha), guess.localised(beta)]
