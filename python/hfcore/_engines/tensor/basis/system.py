"""A molecule as the tensor engine sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...._model.ecp import Ecp
from ...._model.molecule import distances
from ...._model.problem import Problem
from ...._model.terms import Needs
from ...._support.types import Array
from .orientation import Frame
from .radial_atoms import Atom, atom


@dataclass(frozen=True)
class System:
    frame: Frame
    charges: Array
    positions: Array  # in that frame
    atoms: list[Atom]
    interacting: bool  # whether the electrons screen the nuclei
    needs_tau: bool = False  # whether a term needs τ
    ecps: Mapping[int, Ecp] = field(default_factory=dict)
    needs_ranges: bool = False  # whether exchange is range-separated
    # A nearby geometry that decides the splines and the numbers of nodes, so that errors change smoothly.
    anchor: System | None = None

    @classmethod
    def of(cls, problem: Problem, frame: Frame) -> System:
        """Model each atom. A cation's all lose the same share of their electrons; an anion's stay neutral."""
        nuclei = problem.nuclei
        kept = min(1.0, problem.spins.electrons / nuclei.charges.sum())
        atoms = [
            atom(z, (z - inner) * kept, not problem.linear, nuclei.ecps.get(n))
            for n, (z, inner) in enumerate(zip(nuclei.elements.tolist(), nuclei.core_electrons, strict=True))
        ]
        positions = frame.inward(nuclei.positions)
        return cls(
            frame,
            nuclei.charges,
            positions,
            atoms,
            not problem.linear,
            Needs.TAU in problem.needs,
            nuclei.ecps,
            Needs.RANGES in problem.needs,
        )

    @property
    def anchored(self) -> System:
        """The geometry that decides the splines: the anchor, or else this one."""
        return self.anchor or self

    @property
    def has_ecp(self) -> Array:
        """1 for each atom with an ECP, and 0 for the others."""
        return np.isin(np.arange(len(self.atoms)), list(self.ecps)).astype(float)

    @property
    def nearest(self) -> Array:
        """The distance from each nucleus to the next."""
        return np.asarray(self._apart.min(axis=1))

    @property
    def ionisation_energy(self) -> float:
        """Minus the highest occupied orbital energy among the separate atoms."""
        return -max(shell.energy for atom in self.atoms for shell in atom.shells if shell.electrons)

    def screening(self) -> Array:
        """Roughly the potential at each nucleus, apart from that of its own charge."""
        if self.interacting:
            return np.array([atom.screening for atom in self.atoms])
        return np.asarray(-(self.charges / self._apart).sum(axis=1))

    @property
    def _apart(self) -> Array:
        return distances(self.positions) + np.diag(np.full(len(self.atoms), np.inf))
