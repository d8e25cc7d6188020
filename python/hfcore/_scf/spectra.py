"""The results of linear response at a frequency, and to a magnetic field."""

from dataclasses import dataclass

import numpy as np

from .._support.types import Array
from .wavefunction import Wavefunction


class ResponseError(Exception):
    """A response property cannot be had. The ground state's result stands."""


@dataclass(frozen=True)
class Excitation:
    """An excited state. Energies are in hartree."""

    energy: float
    error_estimate: float
    oscillator_strength: float
    """The oscillator strength in the length form."""
    velocity_strength: float
    """The same in the velocity form. The two agree in a complete basis, but for `tda` and meta-GGAs."""
    spin: str
    """"singlet" or "triplet"; or "spin-conserving" for an unrestricted ground state."""
    weights: tuple[float, ...]
    """The weights of its leading pairs of natural transition orbitals."""


@dataclass(frozen=True)
class Transitions:
    states: tuple[Excitation, ...]
    orbitals: Wavefunction | None  # for each weight of each state in turn: its hole, and then its particle
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DynamicPolarisability:
    """The polarisability at one frequency, in atomic units."""

    frequency: float
    tensor: Array
    error: float
    """The estimate for each element."""


@dataclass(frozen=True, eq=False)
class Shielding:
    """A nucleus's NMR shielding, in ppm."""

    tensor: Array
    """A row for each component of the applied field, and a column for each of the induced one."""
    error: float
    """The estimate for each element."""

    @property
    def isotropic(self) -> float:
        return float(np.trace(self.tensor) / 3)

    @property
    def anisotropy(self) -> float:
        """The largest principal value less the mean of the others."""
        return float(1.5 * (np.linalg.eigvalsh(self.tensor + self.tensor.T)[-1] / 2 - self.isotropic))


@dataclass(frozen=True)
class Magnetic:
    shieldings: tuple[Shielding, ...]
    magnetisability: float
    error: float
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Spectra:
    """The response properties that were asked for, and could be had."""

    transitions: Transitions | None = None
    polarisabilities: tuple[DynamicPolarisability, ...] | None = None
    magnetic: Magnetic | None = None
    notices: tuple[str, ...] = ()
