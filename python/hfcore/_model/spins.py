"""How the electrons fill the spin channels."""

from __future__ import annotations

from dataclasses import dataclass

from .molecule import Molecule


@dataclass(frozen=True)
class Spins:
    """One channel for a restricted run, and two (alpha, beta) for an unrestricted one."""

    counts: tuple[int, ...]  # occupied orbitals in each channel

    @classmethod
    def of(cls, molecule: Molecule, unrestricted: bool) -> Spins:
        beta = (molecule.electrons - molecule.multiplicity + 1) // 2
        return cls((molecule.electrons - beta, beta) if unrestricted else (beta,))

    @property
    def occupation(self) -> int:
        return 2 // len(self.counts)

    @property
    def electrons(self) -> int:
        return self.occupation * sum(self.counts)
