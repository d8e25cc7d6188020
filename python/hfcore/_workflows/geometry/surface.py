"""The energy surface of a molecule, as a search sees it."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from ..._formats import checkpoint
from ..._formats.journal import Journal, Record, key_of
from ..._model.molecule import Molecule
from ..._model.problem import Problem, Purpose
from ..._model.settings import FORCE_PRECISION_RANGE, PRECISION_RANGE, Role, Settings
from ..._results.errors import ConvergenceError
from ..._results.geometries import Geometry
from ..._results.result import Result
from ..._support.threads import use_threads
from ..ground_state import GroundState
from ..hessian.plan import JUMP

_RECORDED = ("converged", "energy", "error_estimate", "forces", "force_error", "dipole", "notices")


class Surface(Protocol):
    """Force precisions are in hartree per bohr."""

    def rough(self, molecule: Molecule, force_precision: float) -> Geometry:
        """Forces to steer by. The energy may have an offset, which its estimate covers."""

    def checked(self, molecule: Molecule, force_precision: float) -> Geometry:
        """The energy to the full precision, of a state that has been examined."""


class ScfSurface:
    """Each run starts from the last one's orbitals, and goes into the journal.

    A search is deterministic. So after a kill it takes the same steps again, finds them in the journal, and
    goes on with all that it had learnt of the Hessian.
    """

    def __init__(
        self,
        settings: Settings,
        journal: Journal | None = None,
        guess: Result | None = None,
        save: Path | None = None,
    ) -> None:
        self.settings, self.journal, self.latest = replace(settings, forces=True), journal, guess
        self._checkpoint = save
        self._state = _state(guess, journal)
        self._latest_key, self._known = "", dict[str, Record]()
        self.notices: list[str] = []  # of the checked runs

    def rough(self, molecule: Molecule, force_precision: float) -> Geometry:
        if self.settings.engine is not None:  # it has no force precision
            return self._at(molecule, self.settings.without(Role.PROPERTY), Purpose.RESULT)
        wanted = float(np.clip(force_precision, *FORCE_PRECISION_RANGE))
        loose = replace(
            self.settings.without(Role.PROPERTY), precision=PRECISION_RANGE[1], force_precision=wanted
        )
        return self._at(molecule, loose, Purpose.STEP)

    def checked(self, molecule: Molecule, force_precision: float) -> Geometry:
        return self._at(molecule, self._full(force_precision), Purpose.RESULT)

    def result(self, molecule: Molecule, force_precision: float) -> Result:
        """The whole of a checked run, which a journal does not keep."""
        settings = self._full(force_precision)
        key = self._key(molecule, settings)
        if self.latest is None or key != self._latest_key:
            self._save(self._run(molecule, settings, Purpose.RESULT))
        assert self.latest
        known = self._known.get(key)
        if known and abs(self.latest.energy - known["energy"]) > JUMP * settings.precision:
            reason = "the journal is of another electronic state: remove it, or restart from a checkpoint"
            raise ConvergenceError(reason, self.latest)
        return self.latest

    def _full(self, force_precision: float) -> Settings:
        if self.settings.engine is not None or self.settings.wanted_force_error <= force_precision:
            return self.settings
        return replace(self.settings, force_precision=max(force_precision, FORCE_PRECISION_RANGE[0]))

    def _key(self, molecule: Molecule, settings: Settings) -> str:
        return key_of(molecule, replace(settings, forces=True, engine=repr(settings.engine)), self._state)

    def _at(self, molecule: Molecule, settings: Settings, purpose: Purpose) -> Geometry:
        key = self._key(molecule, settings)
        if key not in self._known:
            earlier = self.journal.finished(key) if self.journal else None
            self._known[key] = earlier or self._recorded(key, self._run(molecule, settings, purpose))
        record = self._known[key]
        if purpose is Purpose.RESULT:
            self.notices += [notice for notice in record["notices"] if notice not in self.notices]
        return Geometry(
            molecule=molecule,
            energy=record["energy"],
            error_estimate=record["error_estimate"],
            forces=np.array(record["forces"]),
            force_error=record["force_error"],
            dipole=None if record["dipole"] is None else np.array(record["dipole"]),
        )

    def _recorded(self, key: str, result: Result) -> Record:
        summary = result.to_dict()
        record = {"file": None, "frame": len(self._known) + 1, "key": key, "state": self._state}
        record |= {name: summary.get(name) for name in _RECORDED}
        if self.journal:
            self.journal.add(record)
        self._save(result)
        return record

    def _save(self, result: Result) -> None:
        if self._checkpoint:
            checkpoint.write(result, self._checkpoint)

    def _run(self, molecule: Molecule, settings: Settings, purpose: Purpose) -> Result:
        problem = Problem.of(molecule, replace(settings, forces=True), purpose=purpose)
        with use_threads(settings.threads):
            self.latest = GroundState.converged(problem, self.latest).result
        self._latest_key = self._key(molecule, settings)
        return self.latest


def _state(guess: Result | None, journal: Journal | None) -> int:
    """A guess may choose another state, unless it is one of the journal's own runs."""
    if guess is None:
        return 0
    own = (record for record in (journal or ()) if record["energy"] == guess.energy and "state" in record)
    return int(next(own, {"state": round(guess.energy / guess.precision)})["state"])
