"""Harmonic vibrations, and the ideal gas that has them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from dataclasses import field as member
from typing import Any

import numpy as np

from .._model import shape
from .._model.masses import DALTON
from .._support.types import Array
from .printable import Printable
from .result import Result

WAVENUMBER = 219474.6313632  # cm⁻¹ per hartree (CODATA 2018)
INTENSITY = 974.8801  # km/mol per e²/dalton: N_A π/3c² in Gaussian units


@dataclass(frozen=True)
class Thermochemistry:
    """An ideal gas of rigid rotors and harmonic oscillators. Its energies include the electronic one."""

    temperature: float
    """In kelvin."""
    pressure: float
    """In pascal."""
    symmetry_number: int
    """How many rotations leave the molecule as it is."""
    enthalpy: float
    """In hartree."""
    entropy: float
    """In hartree per kelvin."""
    free_energy: float
    """The Gibbs free energy, in hartree."""
    quasi_harmonic_free_energy: float | None = None
    """The Gibbs free energy with Grimme's entropy for modes under about 100 cm⁻¹."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Vibrations(Printable):
    """The outcome of `frequencies`, in the frame of the input."""

    result: Result = member(repr=False)
    """The undisplaced run."""
    frequencies: Array
    """The vibrational frequencies in cm⁻¹, ascending. Imaginary ones are negative."""
    frequency_errors: Array | None = None
    """Each frequency's error estimate, in cm⁻¹. The uniform engine has none."""
    modes: Array = member(repr=False)
    """Each normal mode's Cartesian displacements of the atoms, normalised to one."""
    intensities: Array | None
    """Each mode's infrared intensity, in km/mol. A periodic cell has none."""
    hessian: Array = member(repr=False)
    """In hartree per bohr², with a row for x, y and z of each atom."""
    masses: Array = member(repr=False)
    """In daltons."""
    thermochemistry: Thermochemistry | None = None
    """The ideal gas with these vibrations. A periodic cell has none."""
    notices: tuple[str, ...] = ()
    """Doubts, beyond those of `result`."""

    @classmethod
    def _of(cls, result: Result, hessian: Array, dipole_slopes: Array | None, masses: Array) -> Vibrations:
        positions, weights = result.molecule.coordinates, np.repeat(masses, 3) ** 0.5
        axes = np.empty((0, 3)) if result.periodic else shape.rotation_axes(positions)
        internal = shape.complement(weights * shape.rigid_motions(positions, axes)) / weights
        squares, vectors = np.linalg.eigh(internal @ hessian @ internal.T / DALTON)
        modes, intensities = vectors.T @ internal, None
        if dipole_slopes is not None:
            intensities = INTENSITY * ((modes @ dipole_slopes) ** 2).sum(axis=1)
        return cls(
            result=result,
            frequencies=WAVENUMBER * np.sign(squares) * np.sqrt(np.abs(squares)),
            modes=(modes / np.linalg.norm(modes, axis=1, keepdims=True)).reshape(-1, *positions.shape),
            intensities=intensities,
            hessian=hessian,
            masses=masses,
        )

    @property
    def zero_point_energy(self) -> float:
        """In hartree, from the real frequencies."""
        return float(self.frequencies[self.frequencies > 0].sum()) / WAVENUMBER / 2

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore frequencies --json` prints: the keys of the undisplaced run, and its own."""
        summary = self.result.to_dict()
        for name in ("frequencies", "frequency_errors", "modes", "intensities", "hessian", "masses"):
            summary[name] = None if (value := getattr(self, name)) is None else value.tolist()
        summary["notices"] += self.notices
        summary["zero_point_energy"] = self.zero_point_energy
        return summary | (asdict(self.thermochemistry) if self.thermochemistry else {})
