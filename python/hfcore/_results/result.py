"""What a run returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from dataclasses import field as member
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._engines.tensor.analysis.populations import KINDS, Populations, populations
from .._engines.tensor.analysis.potential import ElectrostaticPotential
from .._engines.tensor.wavefunction.wavefunction import TensorWavefunction
from .._model.dispersion import Dispersion
from .._model.ecp import table_of
from .._model.methods import Functional, Method, RangeSeparation
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._model.settings import Role, Settings
from .._model.terms import confinement
from .._model.vv10 import VV10
from .._scf.discretisation import Discretisation
from .._scf.function import Function, PointFunction
from .._scf.localise import localise
from .._scf.spectra import DynamicPolarisability, Excitation, Shielding
from .._scf.stability import Stability
from .._scf.wavefunction import Wavefunction
from .._support import arguments as check
from .._support.errors import InputError
from .._support.threads import use_threads
from .._support.types import Array
from .printable import Printable
from .spectra_report import spectra_keys

_Level = tuple[float, int, Array]  # an eigenvalue, its channel, and its coefficients over that one's orbitals


@dataclass(frozen=True)
class Iteration:
    """One line of a run's progress."""

    number: int
    energy: float
    error_estimate: float
    ranks: tuple[int, int, int] | None
    """The Tucker ranks, as in `Result.ranks`."""
    seconds: float
    """The time since the start of the run."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Printable):
    """The outcome of `solve`, in atomic units and the frame of the input."""

    molecule: Molecule
    method: str
    precision: float
    converged: bool
    energy: float
    """The total energy, with the nuclei's repulsion."""
    error_estimate: float
    """The energy's estimated distance from the basis-set limit. It is calibrated, and no bound."""
    energy_parts: dict[str, float]
    """The terms of the energy by name, which sum to it."""
    functionals: tuple[Functional, ...]
    exact_exchange: float
    """The share of exact exchange; at short range, if there is a range separation."""
    dipole: Array | None
    """The dipole moment. A periodic cell has none."""
    s_squared: float
    history: tuple[Iteration, ...] = member(repr=False)
    seconds: float
    peak_memory: int
    """The peak memory of the whole process, in bytes."""
    _settings: Settings = member(repr=False)
    _wavefunction: Wavefunction = member(repr=False)
    _fock_matrices: list[Array] = member(repr=False)
    range_separation: RangeSeparation | None = None
    vv10: VV10 | None = None
    dispersion: Dispersion | None = None
    ecp: str = "none"
    """The set of core potentials, if any atom has one."""
    field: Array | None = None
    """The uniform electric field."""
    net_force: Array | None = None
    """What was removed from `forces`: a measure of their noise."""
    force_error: float | None = None
    """The estimate for the worst component of `forces`, if the run computed them on the default engine."""
    discretisation: Discretisation | None = None
    """The uniform engine's grid and its errors. The default engine has none."""
    polarisability: Array | None = None
    """The static polarisability tensor, 3 × 3."""
    polarisability_error: float | None = None
    """The error estimate for each element of `polarisability`."""
    excitations: tuple[Excitation, ...] | None = None
    """The excited states below the ionisation threshold, ascending. None unless asked for and found."""
    dynamic_polarisabilities: tuple[DynamicPolarisability, ...] | None = None
    shieldings: tuple[Shielding, ...] | None = None
    """The NMR shielding of each atom."""
    magnetisability: float | None = None
    """The isotropic magnetisability."""
    magnetisability_error: float | None = None
    notices: tuple[str, ...] = ()
    """Doubts about the state or the method."""
    origins: dict[str, str] = member(default_factory=dict, repr=False)
    """Where the unit, the charge and the multiplicity came from, if the molecule was read."""
    _core_electrons: tuple[int, ...] = member(default=(), repr=False)
    _stability: Stability | None = member(default=None, repr=False)
    _forces: Array | None = member(default=None, repr=False)
    _virtual_matrices: list[Array] | None = member(default=None, repr=False)
    _populations: Populations | None = member(default=None, repr=False)

    _resume_for_forces: ClassVar[Callable[[Result], Array]]  # a workflow, which the package wires in

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def ranks(self) -> tuple[int, int, int] | None:
        """The Tucker ranks of the orbitals' smooth part: its splines on each axis."""
        return self.history[-1].ranks

    @property
    def core_electrons(self) -> tuple[int, ...]:
        """For each atom, the electrons that its core potential replaces. No orbital or density has them."""
        return self._core_electrons or (0,) * len(self.molecule.numbers)

    @property
    def periodic(self) -> bool:
        return self.discretisation is not None and self.discretisation.periodic

    @property
    def restricted(self) -> bool:
        """Whether the spins share their orbitals. An open shell still lists those of each spin."""
        return self._paired or Method(self.method).restricted

    @property
    def stable(self) -> bool | None:
        """Whether the state is a minimum within its own kind; None if not examined or not decided."""
        return self._stability.stable if self._stability else None

    @property
    def _method(self) -> Method:
        """The method from its stored parts, since this build may not know a checkpoint's name for it."""
        return Method(self.method, self.exact_exchange, self.functionals)

    @property
    def _problem(self) -> Problem:
        settings = replace(self._settings, forces=self._forces is not None)
        return Problem.of(self.molecule, settings, self._method)

    @property
    def _ecp_table(self) -> str:
        return table_of(self._settings.ecp or self.ecp, self._method.lda)

    @property
    def _lacks_a_response(self) -> bool:
        """Whether a response property that was asked for has failed. A notice says why."""
        settings = self._settings
        asked = (settings.excitations, settings.polarisability_at, settings.nmr)
        found = (self.excitations, self.dynamic_polarisabilities, self.shieldings)
        return any(wanted and own is None for wanted, own in zip(asked, found, strict=True))

    @property
    def _paired(self) -> bool:
        return len(self._fock_matrices) == 1

    @cached_property
    def orbital_energies(self) -> Array:
        """The energies of the occupied canonical orbitals, ascending; of both spins if unrestricted."""
        return np.array([energy for energy, _, _ in self._canonical])

    @cached_property
    def spins(self) -> tuple[str, ...]:
        """For each canonical orbital "alpha" or "beta", or "both" in a restricted run."""
        return tuple("both" if self._paired else ("alpha", "beta")[c] for _, c, _ in self._canonical)

    @cached_property
    def orbitals(self) -> tuple[Function, ...]:
        """The occupied canonical orbitals, in the order of `orbital_energies`."""
        return tuple(self._wavefunction.orbital(channel, vector) for _, channel, vector in self._canonical)

    @cached_property
    def virtual_energies(self) -> Array:
        """The energies of the bound virtual orbitals, ascending: as many of those asked for as exist."""
        return np.array([energy for energy, _, _ in self._virtuals])

    @cached_property
    def virtual_orbitals(self) -> tuple[Function, ...]:
        """The bound virtual orbitals, in the order of `virtual_energies`."""
        if not (states := self._wavefunction.virtuals):
            return ()
        return tuple(states.orbital(channel, vector) for _, channel, vector in self._virtuals)

    @property
    def gap(self) -> float | None:
        """From the highest occupied orbital to the lowest virtual one, if one was asked for and is bound."""
        return float(self.virtual_energies[0] - self.orbital_energies[-1]) if self._virtuals else None

    @cached_property
    def forces(self) -> Array:
        """Minus the energy's gradient, one row per atom. A run without them is resumed to get them."""
        return self._resume_for_forces() if self._forces is None else self._forces

    @property
    def torque(self) -> Array | None:
        """The forces' net torque less a field's: it shows their noise. None in a cell or among charges."""
        if self._forces is None or self.dipole is None or self._settings.point_charges:
            return None
        torque = np.cross(self.molecule.coordinates, self._forces).sum(axis=0)
        return np.asarray(torque if self.field is None else torque - np.cross(self.dipole, self.field))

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
        return self._wavefunction.density((2,) if self._paired else (1, 1))

    @cached_property
    def spin_density(self) -> Function:
        """The alpha density less the beta density."""
        return self._wavefunction.density((0,) if self._paired else (1, -1))

    @cached_property
    def potential(self) -> PointFunction:
        """The electrostatic potential of the nuclei and electrons. Call it with points in bohr."""
        with use_threads():
            return ElectrostaticPotential(self._problem, self._analysable("the electrostatic potential"))

    def charges(self, kind: str = "mbis") -> Array:
        """Each atom's charge: "hirshfeld", "mbis", or "esp" for those fitted to the potential."""
        if not isinstance(kind, str) or kind.lower() not in KINDS:
            raise InputError(f"the kind of charges must be one of {', '.join(KINDS)}, not {kind!r}")
        return self._analysed.charges[kind.lower()].copy()

    @property
    def spin_populations(self) -> Array:
        """Each atom's Hirshfeld spin population: its alpha electrons less its beta ones."""
        return self._analysed.spins.copy()

    @property
    def bond_orders(self) -> Array:
        """The matrix of Mayer bond orders between Hirshfeld atoms."""
        return self._analysed.bond_orders.copy()

    def transition_orbitals(self, index: int) -> tuple[tuple[Function, Function], ...]:
        """The natural transition orbitals of `excitations[index]`: a hole and a particle for each weight."""
        if not (states := self.excitations):
            raise InputError("the run has no excitations: ask for them with --excitations")
        index = check.whole("the excitation's index", index, 0, len(states) - 1)
        stored = self._analysable("excitations").transitions
        assert stored
        first, units = 2 * sum(len(state.weights) for state in states[:index]), np.eye(stored.counts[0])
        rows = range(first, first + 2 * len(states[index].weights), 2)
        return tuple((stored.orbital(0, units[n]), stored.orbital(0, units[n + 1])) for n in rows)

    def to_dict(self) -> dict[str, Any]:
        """What `hfcore run --json` prints. Without convergence, `energy` and `error_estimate` are None."""
        summary: dict[str, Any] = {
            "converged": self.converged,
            "energy": self.energy if self.converged else None,
            "error_estimate": self.error_estimate if np.isfinite(self.error_estimate) else None,
            "energy_parts": self.energy_parts if self.converged else None,
            "formula": self.molecule.formula,
            "charge": self.molecule.charge,
            "multiplicity": self.molecule.multiplicity,
            "restricted": self.restricted,
            "method": self.method,
            "engine": "uniform" if self.discretisation else "tensor",
            "functionals": [asdict(functional) for functional in self.functionals],
            "exact_exchange": self.exact_exchange,
            "ecp": self.ecp,
            "core_electrons": list(self.core_electrons),
            "precision": self.precision,
            "iterations": self.iterations,
            "orbital_energies": self._by_spin(self._canonical),
            "dipole": None if self.dipole is None else self.dipole.tolist(),
            "s_squared": self.s_squared,
            "stable": self.stable,
            "notices": list(self.notices),
            "ranks": self.ranks,
            "seconds": self.seconds,
            "peak_memory": self.peak_memory,
        }
        for name in ("range_separation", "vv10", "dispersion", "discretisation"):
            if record := getattr(self, name):
                summary[name] = asdict(record)
        if self.origins:
            summary["origins"] = self.origins
        if self.field is not None:
            summary["field"] = self.field.tolist()
        if solvent := self._settings.continuum:
            summary["solvent"] = asdict(solvent)
        if self._settings.point_charges:
            summary["point_charges"] = len(self._settings.point_charges)
        if self._settings.confine:
            summary["confinement"] = {
                "height": confinement.height_for(self.molecule.charge),
                "margin": confinement.margin_for(self.molecule.charge),
                "error": confinement.confinement_error(self.energy_parts),
            }
        if self._forces is not None and self.net_force is not None:
            summary |= {"forces": self._forces.tolist(), "net_force": self.net_force.tolist()}
        if self.force_error is not None:
            summary["force_error"] = self.force_error
        if self.torque is not None:
            summary["torque"] = self.torque.tolist()
        if self.dipole is not None and self.molecule.charge:
            summary["dipole_origin"] = [0.0, 0.0, 0.0]
        if self._virtual_matrices is not None:
            summary |= {"virtual_energies": self._by_spin(self._virtuals), "gap": self.gap}
        if self.polarisability is not None:
            error = self.polarisability_error
            summary["polarisability"] = self.polarisability.tolist()
            summary["polarisability_error"] = error if error != np.inf else None
        if found := self._populations:
            summary["charges"] = {kind: charges.tolist() for kind, charges in found.charges.items()}
            summary |= {"spin_populations": found.spins.tolist(), "bond_orders": found.bond_orders.tolist()}
        if self.magnetisability is not None:
            summary["magnetisability"] = self.magnetisability
            summary["magnetisability_error"] = self.magnetisability_error
        return summary | spectra_keys(self.excitations, self.dynamic_polarisabilities, self.shieldings)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was derived on demand, and the limits, which suit only this machine."""
        state = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return state | {"_settings": self._settings.without(Role.LIMIT)}

    def _analysable(self, wanted: str) -> TensorWavefunction:
        if not isinstance(self._wavefunction, TensorWavefunction):
            raise InputError(f"only a run on the tensor engine gives {wanted}")
        return self._wavefunction

    @cached_property
    def _analysed(self) -> Populations:
        with use_threads(self._settings.threads):
            return self._populations or populations(
                self._problem, self._analysable("charges"), self.potential
            )

    @cached_property
    def _canonical(self) -> list[_Level]:
        return _levels(self._fock_matrices)

    @cached_property
    def _virtuals(self) -> list[_Level]:
        return _levels(self._virtual_matrices or [])

    def _by_spin(self, levels: list[_Level]) -> dict[str, list[float]]:
        return {
            spin: [energy for energy, c, _ in levels if self._paired or c == channel]
            for channel, spin in enumerate(("alpha", "beta"))
        }


def _levels(matrices: list[Array]) -> list[_Level]:
    levels = [
        (float(energy), channel, vector)
        for channel, (energies, vectors) in enumerate(map(np.linalg.eigh, matrices))
        for energy, vector in zip(energies, vectors.T, strict=True)
    ]
    return sorted(levels, key=lambda level: level[:2])
