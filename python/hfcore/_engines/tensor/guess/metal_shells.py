"""The preconditioner's term for the valence d and f shells of metals.

Their kinetic energy is ten hartree or more, and yet they lie at the Fermi level. So the kinetic
preconditioner's steps into them are 20 times too short, and those within one a hundred times. This term
deflates these modes with the free atoms' orbitals χ. With g = <r|χ> for the residuals, and c = <φ|χ>, it is

    δφ_i = Σ_m [g_im / (TRANSFER + ε_highest − ε_i) + (c cᵀ g)_im / LIGAND_FIELD] χ_m
"""

from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from ...._core import algebra
from ...._support.types import Array
from ..basis.radial_atoms import Atom, Shell
from ..operators.discretisation import TensorDiscretisation
from .minimal_basis import Site, dual_orbitals

# Hartree: about the energies of a transition into such a shell and within it, with what χ's own error adds.
TRANSFER, LIGAND_FIELD = 0.6, 0.2
FIT = 1e-2  # hartree for each χ: far less than those


def metal_shells(atom: Atom) -> tuple[Shell, ...]:
    """The occupied d and f shells of an atom's own row, unless its p shell has begun to fill."""
    occupied = [shell for shell in atom.shells if shell.electrons]
    row = [shell for shell in occupied if shell.row == max(other.row for other in occupied)]
    return () if any(shell.l == 1 for shell in row) else tuple(shell for shell in row if shell.l > 1)


class MetalShells:
    _known: ClassVar["WeakKeyDictionary[TensorDiscretisation, MetalShells]"] = WeakKeyDictionary()

    def __init__(self, discretisation: TensorDiscretisation, sites: list[Site]) -> None:
        self._functions = dual_orbitals(discretisation, sites)
        discretisation.fit([self._functions], FIT * len(self._functions))
        self._duals = discretisation.overlap(self._functions)
        self._ends = np.cumsum([len(site) for site in sites])[:-1]

    @classmethod
    def of(cls, discretisation: TensorDiscretisation) -> "MetalShells | None":
        """The term for a discretisation, built once, or None if the molecule has no such shell."""
        system = discretisation.system
        atoms = zip(system.atoms, system.positions, strict=True)
        sites = [Site(atom, centre, (shell,)) for atom, centre in atoms for shell in metal_shells(atom)]
        if sites and discretisation not in cls._known:
            cls._known[discretisation] = cls(discretisation, sites)
        return cls._known.get(discretisation)

    def amplitudes(
        self, residuals: Array, orbitals: Array, shifts: Array, uses: Array
    ) -> tuple[Array, float]:
        """The step's coefficients of the χ, and Σ_i r_i·δφ_i. Each orbital is in `uses` channels."""
        scale = uses[:, None] ** -0.5
        slopes, own = scale * algebra.inner(residuals, self._functions), algebra.inner(orbitals, self._duals)
        blocks = (np.split(matrix, self._ends, axis=1) for matrix in (own, slopes))
        within = np.hstack([c @ (c.T @ g) for c, g in zip(*blocks, strict=True)])
        gaps = TRANSFER + shifts - shifts.min(initial=np.inf)
        steps = slopes / gaps[:, None] + within / LIGAND_FIELD
        return scale * steps, float(np.vdot(slopes, steps))

    def add(self, amplitudes: Array, steps: Array) -> None:
        algebra.mix(amplitudes, self._functions, steps, 1.0)
