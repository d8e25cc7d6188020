"""A molecule as hydrogen-like shells on its nuclei: the model from which the exchange grids are laid out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...._model.molecule import distances
from ...._support.types import Array
from ..basis.system import System

PER_ROW = 4  # each radial node makes a shell this much harder to resolve
# Past so many rows of the periodic table, a shell is HEAVY times harder again. Its mean radius is then
# several times that of a 1s shell with the same ζ, and an ECP's hole has a steep edge.
LIGHT_ROWS, HEAVY = 3, 30
# A bond contracts a shell to at least this ζ times its length, as in H₂, down to a length of UNITED bohr.
CONTRACTION, UNITED = 1.9, 1.0
_DIRECTIONS = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)])


@dataclass(frozen=True)
class Shells:
    """Each array has one entry per shell exp(-ζ r)."""

    atoms: np.ndarray
    centres: Array  # (shells, 3), at the system's anchor
    moves: Array  # from there to the nuclei
    decays: Array  # ζ
    electrons: Array
    rows: Array  # the principal quantum number
    radii: Array  # the mean distance from the centre
    heavy: np.ndarray  # whether it lies past LIGHT_ROWS

    @classmethod
    def of(cls, system: System, ionisation_energy: float) -> Shells:
        """Each atom's occupied shells, and one more for the tail of an electron of that ionisation energy."""
        nearest, shells = system.anchored.nearest, []
        apart = distances(system.anchored.positions)
        for index, (atom, centre) in enumerate(zip(system.atoms, system.anchored.positions, strict=True)):
            place = index, centre, system.positions[index] - centre
            least = CONTRACTION / max(nearest[index], UNITED)
            shells += [
                (
                    *place,
                    _united(max(s.decay, least), apart[index], system.charges / system.charges[index]),
                    s.electrons,
                    s.nodes + s.l + 1,
                    s.radius,
                    s.row > LIGHT_ROWS,
                )
                for s in atom.shells
                if s.electrons
            ]
            shells.append((*place, np.sqrt(2 * ionisation_energy), 1.0, 1, atom.radius, False))
        return cls(*map(np.array, zip(*shells, strict=True)))

    def part(self, shares: Array) -> Shells:
        """The model of some of the orbitals, which hold the given share of each shell."""
        return replace(self, electrons=self.electrons * shares)

    @property
    def weights(self) -> Array:
        """The energy that a unit relative error of each shell costs, in hartree."""
        return np.asarray(self.electrons * PER_ROW ** (self.rows - 1.0) * HEAVY**self.heavy * self.decays)

    def probes(self) -> Array:
        """Points that sample each shell: its centre, and six at its radius."""
        return (self.centres[:, None] + self.radii[:, None, None] * _DIRECTIONS).reshape(-1, 3)

    def centre(self) -> Array:
        return np.asarray(np.average(self.centres, axis=0, weights=self.electrons))

    def box(self, tolerance: float) -> Array:
        """The lower and the upper corner of the region that matters.

        A wall at s = ζr raises a 1s energy by about 50 ζ² exp(-2s); each further row doubles that.
        """
        s = 0.5 * np.log1p(25 * 2**self.rows * self.electrons * self.decays**2 / tolerance)
        matters = s >= min(1, s.max())
        centres = self.centres[matters]
        reach = (self.radii + np.maximum(s - 1, 0) / self.decays)[matters, None]
        return np.array([(centres - reach).min(axis=0), (centres + reach).max(axis=0)])


def _united(decay: float, apart: Array, relative_charges: Array) -> float:
    """A shell contracts with the charge of all the nuclei that lie inside it, its own among them."""
    return float(decay * relative_charges @ np.maximum(1 - decay * apart, 0))


def shares(values: list[Array]) -> list[Array]:
    """From each channel's orbitals at `Shells.probes`, the share of each shell that each orbital holds."""
    density = (np.concatenate(values) ** 2).sum(axis=0) + 1e-12  # a bare proton has none
    shape = len(density) // len(_DIRECTIONS), len(_DIRECTIONS)
    return [(channel**2 / density).reshape(len(channel), *shape).mean(axis=2) for channel in values]
