"""The calculator through which an optimiser sees a surface."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ase.calculators.calculator import Calculator, all_changes
from ase.units import Bohr, Hartree

from ..._model.elements import ANGSTROM
from ..._model.molecule import Molecule
from ..._results.geometries import Geometry
from ..._support.errors import InputError
from .freedom import Freedom
from .optimisers import StepError

DIGITS = 7  # of a move in bohr, so that the journal knows a geometry whose last digits differ


class Steering(Calculator):
    """It passes on the forces of `evaluate`, with energies that agree with them.

    The energies of rough runs jump by more than a late step gains, which would make an optimiser distrust its
    steps. So each follows from the last by the trapezoidal rule, as far as their error estimates allow.
    """

    implemented_properties = ["energy", "forces"]  # noqa: RUF012

    def __init__(self, start: Geometry, freedom: Freedom, evaluate: Callable[[Molecule], Geometry]) -> None:
        super().__init__()
        self._start, self._free, self._evaluate = start.molecule, freedom.free, evaluate
        self._known = {start.coordinates.tobytes(): (start, 0.0)}
        self._last = start, 0.0

    def point(self, atoms: Any) -> Geometry:
        """The run at these atoms' positions."""
        move = (atoms.positions * ANGSTROM - self._start.coordinates).round(DIGITS) * self._free
        positions = self._start.coordinates + move + 0.0
        if (key := positions.tobytes()) not in self._known:
            try:
                molecule = self._start._at(positions)
            except InputError as error:
                raise StepError(f"the optimiser has found no step ({error})") from None
            new, (old, energy) = self._evaluate(molecule), self._last
            work = np.vdot(old.forces + new.forces, new.coordinates - old.coordinates) / 2
            change, doubt = new.energy - old.energy, old.error_estimate + new.error_estimate
            self._known[key] = new, energy + float(np.clip(-work, change - doubt, change + doubt))
        self._last = self._known[key]
        return self._last[0]

    def calculate(
        self, atoms: Any = None, properties: Sequence[str] = (), system_changes: Sequence[str] = all_changes
    ) -> None:
        super().calculate(atoms, properties, system_changes)
        forces = self.point(self.atoms).forces
        self.results = {"energy": self._last[1] * Hartree, "forces": forces * Hartree / Bohr}
