"""What a file or another library says about a molecule, and how that becomes a Molecule."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._model.molecule import MAX_ATOMS, AtomError, Molecule
from .._support.errors import InputError
from .._support.types import Array
from .plausibility import geometry_doubt
from .text import Line, number

SLACK = 0.05  # partial charges and moments are rounded when they are written


@dataclass
class Structure:
    symbols: Sequence[str | int]
    positions: ArrayLike
    lines: Sequence[int] = ()  # of each atom in its file
    title: str = ""
    unit: str = "angstrom"
    converted: bool = False  # a library has dealt with the unit already
    charge: int = 0
    multiplicity: int | None = None
    cell: Array | None = None
    periodic: tuple[bool, ...] = ()  # along each vector of the cell
    drawing: bool = False  # the source calls its coordinates two-dimensional
    missing_hydrogens: int = 0
    moments: Array | None = None  # of the atoms, along one axis, if some are opposed
    # Warnings that are moot once the user gives the charge, or the multiplicity.
    charge_doubts: list[str] = field(default_factory=list)
    spin_doubts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def molecule(
        self, unit: str | None, charge: int | None, multiplicity: int | None, source: str = ""
    ) -> Molecule:
        """The arguments overrule the source. Warnings begin with `source`."""
        if self.converted and unit is not None and unit != self.unit:
            raise InputError("this format states its own unit, so none can be given")
        doubts = (
            self.doubts + self.charge_doubts * (charge is None) + self.spin_doubts * (multiplicity is None)
        )
        if self.missing_hydrogens:
            doubts.append(
                f"the bonds leave room for {self.missing_hydrogens} more hydrogen atom(s), which seem to be "
                "left out; hfcore computes only the atoms that are listed"
            )
        # The stated spin belongs to the stated electrons.
        elif multiplicity is None and charge in (None, self.charge):
            multiplicity = self.multiplicity
        cell = self.cell
        if cell is not None and np.isfinite(cell).all() and np.linalg.matrix_rank(cell) < 3:
            doubts += ["the cell has no volume, and is ignored"] * bool(cell.any())
            cell = None
        unit, charge = self.unit if unit is None else unit, self.charge if charge is None else charge
        try:
            molecule = Molecule(self.symbols, self.positions, unit, charge, multiplicity, cell=cell)
        except AtomError as error:
            where = " and ".join(f"line {self.lines[atom]}" for atom in error.atoms if self.lines)
            raise InputError(f"{where}: {error}" if where else str(error)) from None
        molecule._periodic = cell is not None and any(self.periodic)
        if molecule._periodic and not all(self.periodic):
            doubts.append(
                "only some of the cell's vectors are periodic, but a periodic run repeats all three"
            )
        if self.moments is not None:
            molecule._moments, molecule._spin_stated = self.moments, True
        for doubt in filter(None, [*doubts, geometry_doubt(molecule, unit.lower(), self.drawing)]):
            warnings.warn(source + doubt, stacklevel=4 if source else 3)
        return molecule

    def set_radicals(self, unpaired: Sequence[int]) -> None:
        """Take the spin from each atom's unpaired electrons, all parallel."""
        centres = np.count_nonzero(unpaired)
        self.multiplicity = 1 + sum(unpaired) if centres else None
        if centres > 1:
            self.spin_doubts.append(
                f"the spins of the {centres} radical centres are taken as parallel, which makes the "
                f"multiplicity {self.multiplicity}; give --multiplicity to choose"
            )

    @np.errstate(all="ignore")  # sums that are not finite get the warnings below
    def set_totals(self, charges: ArrayLike, moments: ArrayLike) -> None:
        """Take the charge and spin from atoms' shares of them, which is how ASE keeps them."""
        charge, moment = float(np.sum(charges)), float(np.linalg.norm(np.sum(moments, axis=0)))
        if abs(charge - np.rint(charge)) < SLACK:
            self.charge = round(charge)
        else:
            self.charge_doubts.append(f"the atoms' charges sum to {charge:g}, and are ignored; give --charge")
        if not abs(moment - np.rint(moment)) < SLACK:
            self.spin_doubts.append(
                f"the atoms' moments sum to {moment:g}, and are ignored; give --multiplicity"
            )
        elif round(moment):
            self.multiplicity = 1 + round(moment)
        self.moments = _opposed(np.asarray(moments, float))

    def set_stated(self, keys: dict[str, str], where: str = "") -> None:
        """Take the charge and spin from the keys of an extended XYZ comment, or of ASE's `info`."""
        for key, text in keys.items():
            whole = _whole(text)
            if key in ("charge", "total_charge"):
                if whole is None:
                    self.charge_doubts.append(f"{where}{key}={text} is no whole number, and is ignored")
                else:
                    self.charge = whole
            elif key in ("multiplicity", "mult", "spin_multiplicity"):
                if whole is None:
                    self.spin_doubts.append(f"{where}{key}={text} is no whole number, and is ignored")
                else:
                    self.multiplicity = whole
        if self.multiplicity is None and _whole(keys.get("spin", "0")) != 0:
            self.spin_doubts.append(
                f"{where}spin={keys['spin']} may mean S, 2S or 2S + 1, and is ignored; give --multiplicity"
            )


def check_count(line: Line, atoms: int) -> None:
    if not 1 <= atoms <= MAX_ATOMS:
        raise line.error(f"the atom count is {atoms}, outside the limits of 1 to {MAX_ATOMS} atoms")


def _opposed(moments: Array) -> Array | None:
    """Along the largest one, and with the majority's sign positive. None unless they have both signs."""
    if not moments.size or not np.isfinite(moments).all():
        return None
    if moments.ndim == 2:
        largest = moments[np.linalg.norm(moments, axis=1).argmax()]
        moments = moments @ largest / (np.linalg.norm(largest) or 1)
    if moments.min() > -SLACK or moments.max() < SLACK:
        return None
    return moments if moments.sum() > -SLACK else -moments


def _whole(text: str) -> int | None:
    value = number(text)
    return int(value) if value is not None and value.is_integer() else None
