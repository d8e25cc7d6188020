"""A molecule as the tensor engine sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._model.molecule import distances
from ..._model.problem import Problem
from ..._model.terms import Needs
from ..._support.types import Array
from .atoms import Atom, atom
from .frame import Frame


@dataclass(frozen=True)
class System:
    frame: Frame
    charges: Array
    positions: Array  # in that frame
    atoms: list[Atom]
    interacting: bool  # whether the electrons screen the nuclei
    jets: bool = False  # whether a term needs τ

    @classmethod
    def of(cls, problem: Problem, frame: Frame) -> System:
        """A cation's atoms each lose the same share of their electrons; an anion's stay neutral."""
        nuclei = problem.nuclei
        kept = min(1.0, problem.molecule.electrons / nuclei.charges.sum())
        atoms = [atom(z, z * kept, not problem.linear) for z in nuclei.elements.tolist()]
        positions = frame.inward(nuclei.positions)
        return cls(frame, nuclei.charges, positions, atoms, not problem.linear, Needs.TAU in problem.needs)

    @property
    def binding(self) -> float:
        """Of the atoms' most weakly bound electron."""
        return -max(shell.energy for atom in self.atoms for shell in atom.shells if shell.electrons)

    def screening(self) -> Array:
        """About the potential at each nucleus, apart from its own."""
        if self.interacting:
            return np.array([atom.screening for atom in self.atoms])
        apart = distances(self.positions) + np.diag(np.full(len(self.atoms), np.inf))
        return np.asarray(-(self.charges / apart).sum(axis=1))
