"""What a file or another library says about a molecule, and how that becomes a Molecule.

Whatever it says of the charge, spin, unit, cell or constraints is used, or becomes a doubt: a warning.
"""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._model.elements import LENGTHS, atomic_number
from .._model.internals import Internal
from .._model.molecule import MAX_ATOMS, PAST_THE_LIMIT, AtomError, Molecule
from .._model.request import Request
from .._support.errors import InputError
from .._support.types import Array
from .plausibility import geometry_doubt, hydrogen_doubt
from .text import Line, number

SLACK = 0.05  # partial charges and moments are rounded when they are written
_MOMENTS = "the atoms' moments"  # they are only a start, which a stated multiplicity may overrule
_ROW = re.compile(r"(?:(?<!\S)-?\d*\.\d\S*(?:\s+|$)){3}")
_ROWS_PER_ATOM = 4  # at most: some formats add velocities or thermal ellipsoids
# What a key gives, and what to add to its value.
_KEYS = {
    **dict.fromkeys(
        ("charge", "chrg", "chg", "q", "total_charge", "net_charge", "molecular_charge", "formal_charge"),
        ("charge", 0),
    ),
    **dict.fromkeys(
        (
            "multiplicity",
            "mult",
            "multip",
            "spinmult",
            "spin_mult",
            "2s+1",
            "spin_multiplicity",
            "molecular_multiplicity",
        ),
        ("multiplicity", 0),
    ),
    **dict.fromkeys(("uhf", "unpaired", "unpaired_electrons", "nopen"), ("multiplicity", 1)),
}
_SIMILAR_KEYS = {"charge": "charg|chr?g|^(ch|crg|q_?tot(al)?)$", "multiplicity": "spin|multipl|mult?i?$"}


class TooManyAtomsError(InputError):
    pass


@dataclass
class Structure:
    symbols: Sequence[str | int]
    positions: ArrayLike
    lines: Sequence[int] = ()  # of each atom in its file
    title: str = ""
    unit: str = "angstrom"
    converted: bool = False  # the format settles the unit, and the positions are in ångström by now
    charge: int = 0
    multiplicity: int | None = None
    cell: Array | None = None
    periodic: tuple[bool, ...] = ()  # along each vector of the cell
    fixed: np.ndarray | None = None  # for each atom and axis
    held: list[Internal] = field(default_factory=list)
    other_constraints: list[str] = field(default_factory=list)  # ASE's names of those that fix no coordinate
    # By the atom's place, where they are stated. A whole number names an isotope.
    masses: dict[int, float] = field(default_factory=dict)
    drawing: bool = False  # the source calls its coordinates two-dimensional
    missing_hydrogens: int = 0
    bare_charges: Sequence[int] | None = None  # formal ones, if the format often leaves hydrogens out
    moments: Array | None = None  # of the atoms, along one axis, if some are opposed
    origins: dict[str, str] = field(default_factory=dict)  # of the unit, the charge and the multiplicity
    # Warnings that are moot once the user gives the unit, the charge, or the multiplicity.
    unit_doubts: list[str] = field(default_factory=list)
    charge_doubts: list[str] = field(default_factory=list)
    spin_doubts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    request: Request = field(default_factory=Request)

    def molecule(
        self, unit: str | None, charge: int | None, multiplicity: int | None, source: str = ""
    ) -> Molecule:
        """The arguments overrule the source. Warnings begin with `source`."""
        if self.converted and unit is not None and unit != self.unit:
            raise InputError("this format states its own unit, so none can be given")
        doubts = self.doubts + self.unit_doubts * (unit is None)
        doubts += self.charge_doubts * (charge is None) + self.spin_doubts * (multiplicity is None)
        if self.missing_hydrogens:
            doubts.append(
                f"the bonds leave room for {self.missing_hydrogens} more hydrogen atom(s), which seem to be "
                "left out; hfcore computes only the atoms that are listed"
            )
        # The stated spin belongs to the stated electrons.
        keeps_spin = multiplicity is None and charge in (None, self.charge) and not self.missing_hydrogens
        origins = self._origins(unit, charge, multiplicity, keeps_spin)
        cell = self.cell
        if cell is not None and np.isfinite(cell).all() and np.linalg.matrix_rank(cell) < 3:
            doubts += ["the cell has no volume, and is ignored"] * bool(cell.any())
            cell = None
        unit, charge = self.unit if unit is None else unit, self.charge if charge is None else charge
        try:
            spin = self.multiplicity if keeps_spin else multiplicity
            molecule = Molecule(self.symbols, self.positions, unit, charge, spin, cell=cell)
        except AtomError as error:
            where = " and ".join(f"line {self.lines[atom]}" for atom in error.atoms if self.lines)
            raise InputError(f"{where}: {error}" if where else str(error)) from None
        molecule._origins, molecule._masses = origins, {**molecule._masses, **self.masses}
        molecule._periodic = cell is not None and any(self.periodic)
        if molecule._periodic and not all(self.periodic):
            doubts.append(
                "only some of the cell's vectors are periodic, but a periodic run repeats all three"
            )
        if self.moments is not None:
            molecule._moments, molecule._spin_stated = self.moments, True
        if self.fixed is not None and self.fixed.any():
            molecule._fixed = self.fixed
        molecule._held = tuple(self.held)
        if self.request != Request(source=self.request.source):
            molecule._request = self.request
        hydrogens = None if self.bare_charges is None else hydrogen_doubt(molecule, self.bare_charges)
        geometry = geometry_doubt(molecule, unit.lower(), self.drawing, self.converted)
        for doubt in filter(None, [*doubts, geometry, hydrogens]):
            warnings.warn(source + doubt, stacklevel=4 if source else 3)
        return molecule

    def state(self, name: str, value: int, origin: str) -> None:
        """Take the "charge" or the "multiplicity". Of two statements that differ, the later one counts."""
        if self.origins.get(name, _MOMENTS) != _MOMENTS and getattr(self, name) != value:
            self._doubts_on(name).append(
                f"the {name} is {getattr(self, name)} by {self.origins[name]}, "
                f"but {value} by {origin}, which is used"
            )
        setattr(self, name, value)
        self.origins[name] = origin

    def set_state(self, charge: int, multiplicity: int, origin: str) -> None:
        self.state("charge", charge, origin)
        self.state("multiplicity", multiplicity, origin)

    def allows(self, charge: int, multiplicity: int) -> bool:
        try:
            paired = sum(map(atomic_number, self.symbols)) - charge - (multiplicity - 1)
        except InputError:  # which `molecule` raises again, with the line
            return False
        return paired >= 0 and paired % 2 == 0 and paired + multiplicity > 1

    def set_radicals(self, unpaired: Sequence[int]) -> None:
        """Take the spin from each atom's unpaired electrons, all parallel."""
        if centres := np.count_nonzero(unpaired):
            self.state("multiplicity", 1 + sum(unpaired), "the radicals")
        if centres > 1:
            self.spin_doubts.append(
                f"the spins of the {centres} radical centres are taken as parallel, which makes the "
                f"multiplicity {self.multiplicity}; give --multiplicity to choose"
            )

    @np.errstate(all="ignore")  # sums that are not finite get the warnings below
    def set_totals(self, charges: ArrayLike, moments: ArrayLike) -> None:
        """Take the charge and spin from atoms' shares of them, which is how ASE keeps them."""
        charge, moment = float(np.sum(charges)), float(np.linalg.norm(np.sum(moments, axis=0)))
        if not abs(charge - np.rint(charge)) < SLACK:
            self.charge_doubts.append(f"the atoms' charges sum to {charge:g}, and are ignored; give --charge")
        elif round(charge):
            self.state("charge", round(charge), "the atoms' charges")
        if not abs(moment - np.rint(moment)) < SLACK:
            self.spin_doubts.append(
                f"the atoms' moments sum to {moment:g}, and are ignored; give --multiplicity"
            )
        elif round(moment):
            self.state("multiplicity", 1 + round(moment), _MOMENTS)
        self.moments = _opposed(np.asarray(moments, float))

    def set_stated(self, keys: dict[str, str], origin: str) -> None:
        """Take the charge and spin from keys in lower case. One that only resembles theirs is a doubt."""
        others = {}
        for key, text in keys.items():
            name, offset = _KEYS.get(re.sub(r"[\s-]", "_", key), (None, 0))
            if name is None:
                others[key] = text
            elif (whole := _whole(text)) is None:
                self._doubts_on(name).append(
                    f"{origin}: {key}={text[:20]} is no whole number, and is ignored"
                )
            else:
                self.state(name, whole + offset, origin)
        for key, text in others.items():
            name = next((own for own, pattern in _SIMILAR_KEYS.items() if re.search(pattern, key)), None)
            if name is None or (whole := _whole(text)) is None:
                continue
            if self.origins.get(name) == _MOMENTS:
                matters = whole != self.multiplicity
            else:
                matters = name not in self.origins and whole != 0
            if matters:
                reason = "may mean S, 2S or 2S + 1" if key == "spin" else f"may not be the molecule's {name}"
                self._doubts_on(name).append(
                    f"{origin}: {key}={text} {reason}, and is ignored; give --{name}"
                )

    def set_vectors(self, vectors: Sequence[Sequence[float]]) -> None:
        """Those along which it is periodic, in the unit of the positions."""
        if len(vectors) == 3:
            self.cell, self.periodic = np.array(vectors), (True,) * 3
        elif vectors:
            self.doubts.append(f"the structure is periodic along {len(vectors)} vector(s), which are ignored")

    def convert(self, unit: str, origin: str) -> None:
        """From that unit, one of LENGTHS."""
        scale = LENGTHS[unit] / LENGTHS[self.unit]
        self.positions = np.multiply(self.positions, scale)
        if self.cell is not None:
            self.cell = self.cell * scale
        self.origins["unit"] = f"{unit}, from {origin}"

    def fix(self, line: Line, atoms: Iterable[int], axes: str = "xyz") -> None:
        """Atoms count from 1."""
        if self.fixed is None:
            self.fixed = np.zeros((len(self.symbols), 3), bool)
        for atom in atoms:
            if not 1 <= atom <= len(self.symbols):
                raise line.error("this fixes an atom that there is not")
            self.fixed[atom - 1] |= [axis in axes for axis in "xyz"]

    def set_mass(self, line: Line, atom: float, mass: float) -> None:
        """Atoms count from 1."""
        if atom not in range(1, len(self.symbols) + 1):
            raise line.error("this gives a mass to an atom that there is not")
        self.masses[int(atom) - 1] = mass

    def hold(self, atoms: Iterable[int], value: float | None = None) -> None:
        """Fix a bond, an angle or a dihedral, in ångström or degrees. Atoms count from 1."""
        new = Internal(tuple(int(atom) - 1 for atom in atoms), None if value is None else float(value))
        self.held = [*(own for own in self.held if not own.is_same(new)), new]

    def ignore(self, line: Line) -> None:
        self.doubts.append(f"line {line.number}: {line.text[:40]!r} is ignored")

    def ignore_later_state(self, line: Line, charge: int, multiplicity: int | None) -> None:
        """That of a later job on the same atoms, if it is another."""
        lowest = self.multiplicity or 1 + (not self.allows(self.charge, 1))
        if charge != self.charge or multiplicity not in (None, lowest):
            flags = f"--charge {charge}" + f" --multiplicity {multiplicity}" * (multiplicity is not None)
            self.charge_doubts.append(
                f"line {line.number}: a later job on these atoms is not read; for it, give {flags}"
            )

    def ignore_constraint(self, line: Line) -> None:
        self.doubts.append(
            f"line {line.number}: the constraint {line.text.strip()[:40]!r} is ignored: it fixes nothing"
        )

    def _doubts_on(self, name: str) -> list[str]:
        return self.charge_doubts if name == "charge" else self.spin_doubts

    def _origins(
        self, unit: str | None, charge: int | None, multiplicity: int | None, keeps_spin: bool
    ) -> dict[str, str]:
        """As the report says them."""
        own, given = {name: f"from {origin}" for name, origin in self.origins.items()}, "as given"
        usual = "angstrom, as the format has it" if self.converted else "angstrom, by default"
        spin = own.get("multiplicity") if keeps_spin else None
        return {
            "unit": self.origins.get("unit", usual) if unit is None else f"{unit}, {given}",
            "charge": own.get("charge", "by default") if charge is None else given,
            "multiplicity": (spin or "the lowest possible") if multiplicity is None else given,
        }


def check_rows(lines: Iterable[Line]) -> None:
    """Refuse what has far more rows of coordinates than a structure within the limit."""
    if sum(bool(_ROW.search(line.text)) for line in lines) > _ROWS_PER_ATOM * MAX_ATOMS:
        raise TooManyAtomsError(PAST_THE_LIMIT)


def check_count(line: Line, atoms: int) -> None:
    if not 1 <= atoms <= MAX_ATOMS:
        message = line.error(f"the atom count is {atoms}, outside the limits of 1 to {MAX_ATOMS} atoms")
        raise TooManyAtomsError(message) if atoms > 0 else message


@np.errstate(all="ignore")  # a cell that is not finite is refused with the molecule
def cell_of(lengths: Sequence[float], angles: Sequence[float]) -> Array:
    """From a, b, c and α, β, γ in degrees, with a along x and b in the xy plane."""
    alpha, beta, gamma = np.sin(np.radians(90 - np.array(angles)))  # cosines, exactly zero at right angles
    sine = np.sqrt(1 - gamma**2)
    y = (alpha - beta * gamma) / sine
    return np.asarray([[1, 0, 0], [gamma, sine, 0], [beta, y, np.sqrt(1 - beta**2 - y**2)]] * np.c_[lengths])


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
    """Also of 2+ and 1-, as chemists write charges."""
    value = number(re.sub(r"^(\d+)([+-])$", r"\2\1", text.strip()))
    return int(value) if value is not None and value.is_integer() else None
