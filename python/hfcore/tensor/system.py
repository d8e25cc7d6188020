"""A molecule as the tensor engine sees it."""

from __future__ import annotations

from dataclasses import dataclass

from .._molecule import Molecule
from .._types import Array
from .atoms import Atom, atom
from .frame import Frame


@dataclass(frozen=True)
class System:
    frame: Frame
    charges: Array
    positions: Array  # in that frame
    atoms: list[Atom]

    @classmethod
    def of(cls, molecule: Molecule, frame: Frame) -> System:
        """A cation's atoms each lose the same share of their electrons; an anion's stay neutral."""
        charges = molecule.numbers.astype(float)
        kept = min(1.0, molecule.electrons / charges.sum())
        return cls(
            frame, charges, frame.inward(molecule.coordinates), [atom(int(z), z * kept) for z in charges]
        )
