"""How the electrons fill the spin channels."""

from __future__ import annotations

from dataclasses import dataclass

from .molecule import Molecule


@dataclass(frozen=True)
class Spins:
    """One channel for a restricted closed shell, and else two: alpha and beta."""

    counts: tuple[int, ...]  # occupied orbitals in each channel
    shared: bool = False  # whether the beta orbitals are among the alpha ones

    @classmethod
    def of(cls, molecule: Molecule, unrestricted: bool) -> Spins:
        beta = (molecule.electrons - molecule.multiplicity + 1) // 2
        if unrestricted or molecule.multiplicity > 1:
            return cls((molecule.electrons - beta, beta), not unrestricted)
        return cls((beta,))

    @property
    def occupation(self) -> int:
        return 2 // len(self.counts)

    @property
    def electrons(self) -> int:
        return self.occupation * sum(self.counts)
