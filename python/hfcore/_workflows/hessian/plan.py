"""What a Hessian is computed from."""

from dataclasses import dataclass, replace

from ..._formats.journal import key_of
from ..._model.molecule import Molecule
from ..._model.problem import Purpose
from ..._model.settings import Settings
from ..._model.symmetry import Operation
from ..._results.result import Result
from ..._support.types import Array

JUMP = 10  # precisions: energies that differ by more belong to different states


@dataclass(frozen=True)
class Plan:
    """Pairs of runs with forces, on either side of a centre."""

    undisplaced: Result
    centre: Array  # the undisplaced geometry, made exactly symmetric
    moves: Array  # (pairs, 2, atoms, 3)
    axes: Array  # of the rotations, which need no runs
    group: list[Operation]  # the images of the moves need none either
    settings: list[Settings]  # for each pair
    purpose: Purpose

    def molecule(self, move: Array | float = 0.0) -> Molecule:
        own = self.undisplaced.molecule
        return Molecule(own.symbols, self.centre + move, "bohr", own.charge, own.multiplicity, cell=own.cell)

    @property
    def keys(self) -> list[str]:
        """The name of each run in a journal."""
        # The undisplaced energy tells its state from any other that the same settings may have reached.
        state = round(self.undisplaced.energy / JUMP / self.undisplaced.precision)
        keyed = (replace(own, forces=False, engine=repr(own.engine)) for own in self.settings)  # as released
        pairs = zip(self.moves, keyed, strict=True)
        return [key_of(self.molecule(move), own, state) for pair, own in pairs for move in pair]
