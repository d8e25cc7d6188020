"""hfcore as a calculator for ASE."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ase import Atoms
from ase.calculators.calculator import Calculator, all_changes
from ase.units import Bohr, Hartree

from .._engines.choose import EngineSettings
from .._engines.uniform.settings import Uniform
from .._model.ecp import GTH, table_of
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._model.settings import Settings, declarations
from .._results.result import Result
from .._support.errors import InputError
from .._support.threads import use_threads
from .ground_state import GroundState

_OF_THE_MOLECULE = ("charge", "multiplicity")


class HFCore(Calculator):
    """Energy in eV, forces in eV/Å and the dipole in e Å, all from one SCF that starts from the last one.

    The parameters are those of `hfcore.solve`, in its atomic units, and `charge` and `multiplicity`. Without
    these two, they come from the atoms as in `Molecule.from_ase`. `result` is the latest `hfcore.Result`.

    Periodic atoms need `ecp="gth"`. Their `engine` is by default `Uniform(None, periodic=True)`.
    """

    implemented_properties = ["energy", "free_energy", "forces", "dipole"]  # noqa: RUF012
    default_parameters = {  # noqa: RUF012
        **{name: declared.default for name, declared in declarations().items() if name != "forces"},
        **dict.fromkeys(_OF_THE_MOLECULE),
    }
    discard_results_on_any_change = True

    def __init__(self, *, atoms: Atoms | None = None, **parameters: Any) -> None:
        self.result: Result | None = None
        self._last: tuple[object, GroundState] | None = None  # with all but the geometry that it was made for
        super().__init__(atoms=atoms, **parameters)

    def set(self, **parameters: Any) -> dict[str, Any]:
        for name in parameters.keys() - self.default_parameters.keys():
            raise InputError(
                f"HFCore has no parameter {name!r}: it takes {', '.join(self.default_parameters)}"
            )
        Settings.checked(**_settings({**self.parameters, **parameters}))
        return dict(super().set(**parameters))

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """ASE does not watch `atoms.info`, which may hold the charge and multiplicity."""
        changes = list(super().check_state(atoms, tol))
        last = _state(self.result.molecule) if self.result else None
        if not changes and _state(self._molecule(atoms)) != last:
            changes.append("initial_charges")
        return changes

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] = ("energy",),
        system_changes: Sequence[str] = all_changes,
    ) -> None:
        super().calculate(atoms, properties, system_changes)
        self.results = {}
        molecule = self._molecule(self.atoms)
        given = _settings({**self.parameters, "engine": self._engine(self.atoms)})
        settings = Settings.checked(forces=True, **given)
        with use_threads(settings.threads):
            self.result = result = self._ground_state(molecule, settings).result
        for notice in result.notices:
            warnings.warn(notice, stacklevel=2)
        self.results = {
            "energy": result.energy * Hartree,
            "free_energy": result.energy * Hartree,
            "forces": result.forces * Hartree / Bohr,
        }
        if result.dipole is not None:
            self.results["dipole"] = result.dipole * Bohr

    def todict(self, skip_default: bool = True) -> dict[str, Any]:
        """What ASE writes into trajectories, as JSON."""
        parameters = super().todict(skip_default).items()
        return {name: asdict(value) if isinstance(value, Uniform) else value for name, value in parameters}

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts from `result`, since the terms of a problem cannot be copied."""
        return {**vars(self), "_last": None}

    def _ground_state(self, molecule: Molecule, settings: Settings) -> GroundState:
        run = settings, _pattern(molecule), _state(molecule)
        if self._last and self._last[0] == run and self._last[1].result is self.result:
            self._last = run, self._last[1].moved(molecule)
            return self._last[1]
        self._last, problem, guess = None, Problem.of(molecule, settings), self.result
        table = table_of(problem.nuclei.ecp, problem.method.lda)
        if guess and (_pattern(guess.molecule), guess._ecp_table) != (_pattern(molecule), table):
            guess = None
        self._last = run, GroundState.converged(problem, guess)
        return self._last[1]

    def _engine(self, atoms: Any) -> EngineSettings:
        engine: EngineSettings = self.parameters["engine"]
        if not atoms.pbc.any():
            return engine
        if not atoms.pbc.all():
            raise InputError("HFCore takes atoms that are periodic along all three axes or along none")
        if engine is None and self.parameters["ecp"] in GTH:
            return Uniform(None, periodic=True)
        if not isinstance(engine, Uniform) or not engine.periodic:
            raise InputError(
                'these atoms are periodic: give ecp="gth" and no engine that is isolated, '
                "or set atoms.pbc = False"
            )
        return engine

    def _molecule(self, atoms: Any) -> Molecule:
        return Molecule.from_ase(atoms, self.parameters["charge"], self.parameters["multiplicity"])


def _settings(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if name not in _OF_THE_MOLECULE}


def _pattern(molecule: Molecule) -> object:
    """The atoms, and the moments that they are to start with."""
    return molecule.symbols, None if molecule._moments is None else molecule._moments.tolist()


def _state(molecule: Molecule) -> tuple[int, int]:
    return molecule.charge, molecule.multiplicity
