"""What a run returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._engine import Wavefunction
from ._function import Function
from ._localise import localise
from ._methods import Functional
from ._molecule import Molecule
from ._threads import use_threads
from ._types import Array


@dataclass(frozen=True)
class Iteration:
    """One line of a run's progress."""

    number: int
    energy: float
    error_estimate: float
    ranks: tuple[int, int, int] | None  # the largest Tucker rank along each axis
    seconds: float  # since the start of the run


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of `solve`, in atomic units and the frame of the input."""

    molecule: Molecule
    method: str
    precision: float
    converged: bool
    energy: float
    error_estimate: float
    energy_parts: dict[str, float]
    functionals: tuple[Functional, ...]
    exact_exchange: float
    dipole: Array
    s_squared: float
    history: tuple[Iteration, ...] = field(repr=False)
    seconds: float
    peak_memory: int  # of the whole process, in bytes
    _wavefunction: Wavefunction = field(repr=False)
    _fock_matrices: list[Array] = field(repr=False)

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def ranks(self) -> tuple[int, int, int] | None:
        """The largest Tucker rank along each axis."""
        return self.history[-1].ranks

    @property
    def restricted(self) -> bool:
        return len(self._fock_matrices) == 1

    @cached_property
    def orbital_energies(self) -> Array:
        """The energies of the occupied canonical orbitals, ascending; of both spins if unrestricted."""
        return np.array([energy for energy, _, _ in self._canonical])

    @cached_property
    def spins(self) -> tuple[str, ...]:
        """For each canonical orbital "alpha" or "beta", or "both" in a restricted run."""
        return tuple("both" if self.restricted else ("alpha", "beta")[c] for _, c, _ in self._canonical)

    @cached_property
    def orbitals(self) -> tuple[Function, ...]:
        """The occupied canonical orbitals, in the order of `orbital_energies`."""
        return tuple(self._wavefunction.orbital(channel, vector) for _, channel, vector in self._canonical)

    @cached_property
    def localised_orbitals(self) -> tuple[Function, ...]:
        """Foster and Boys's orbitals, ascending in energy: all of the alpha ones, then the beta ones."""
        orbitals = []
        with use_threads():
            positions = self._wavefunction.position_matrices()
        for channel, (energies, vectors) in enumerate(map(np.linalg.eigh, self._fock_matrices)):
            rotation = localise(energies, vectors.T @ positions[channel] @ vectors)
            rotation = rotation[:, np.argsort(energies @ rotation**2)]
            orbitals += [self._wavefunction.orbital(channel, vector) for vector in (vectors @ rotation).T]
        return tuple(orbitals)

    @cached_property
    def density(self) -> Function:
        """The electron density."""
        return self._wavefunction.density((2,) if self.restricted else (1, 1))

    @cached_property
    def spin_density(self) -> Function:
        """The alpha density less the beta density."""
        return self._wavefunction.density((0,) if self.restricted else (1, -1))

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore run --json` prints. Without convergence, `energy` and `error_estimate` are None."""
        return {
            "converged": self.converged,
            "energy": self.energy if self.converged else None,
            "error_estimate": self.error_estimate if self.converged else None,
            "energy_parts": self.energy_parts if self.converged else None,
            "formula": self.molecule.formula,
            "charge": self.molecule.charge,
            "multiplicity": self.molecule.multiplicity,
            "restricted": self.restricted,
            "method": self.method,
            "functionals": [asdict(functional) for functional in self.functionals],
            "exact_exchange": self.exact_exchange,
            "precision": self.precision,
            "iterations": self.iterations,
            "orbital_energies": {
                spin: [e for e, c, _ in self._canonical if self.restricted or c == channel]
                for channel, spin in enumerate(("alpha", "beta"))
            },
            "dipole": self.dipole.tolist(),
            "s_squared": self.s_squared,
            "ranks": self.ranks,
            "seconds": self.seconds,
            "peak_memory": self.peak_memory,
        }

    @cached_property
    def _canonical(self) -> list[tuple[float, int, Array]]:
        """Each canonical orbital's energy, its channel, and its coefficients over the engine's orbitals."""
        levels = [
            (float(energy), channel, vector)
            for channel, (energies, vectors) in enumerate(map(np.linalg.eigh, self._fock_matrices))
            for energy, vector in zip(energies, vectors.T, strict=True)
        ]
        return sorted(levels, key=lambda level: level[:2])
