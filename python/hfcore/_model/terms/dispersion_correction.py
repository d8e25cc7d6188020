"""A dispersion correction. It depends on the geometry alone, so it has no operator."""

from dataclasses import dataclass, field

from ..._support.types import Array
from ..dispersion import Dispersion
from ..nuclei import Nuclei
from .fock import Fock
from .term import Term


@dataclass(frozen=True)
class DispersionCorrection(Term):
    model: Dispersion
    nuclei: Nuclei
    electrons: int
    _by_cell: dict[bytes, tuple[float, Array]] = field(default_factory=dict, init=False, compare=False)

    name = "dispersion"

    def add(self, fock: Fock) -> float:
        return self._evaluate(fock.cell)[0]

    def forces(self, fock: Fock) -> Array:
        return -self._evaluate(fock.cell)[1]

    def _evaluate(self, cell: Array | None) -> tuple[float, Array]:
        if (key := b"" if cell is None else cell.tobytes()) not in self._by_cell:
            charge = float(self.nuclei.charges.sum()) - self.electrons
            self._by_cell[key] = self.model(self.nuclei.elements, self.nuclei.positions, charge, cell)
        return self._by_cell[key]
