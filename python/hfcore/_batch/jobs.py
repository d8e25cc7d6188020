"""From files and folders to one job for each molecule, and from a job to its record."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._formats import Entry, entries, has_known_suffix
from .._formats.journal import Record as Record
from .._formats.journal import key_of
from .._model.molecule import Molecule
from .._model.settings import Settings
from .._results.errors import ConvergenceError
from .._support.errors import InputError
from .._support.paths import as_path
from .._workflows.requests import warn_of_unmet
from .._workflows.solve import solve

BAD_INPUT, NOT_CONVERGED, CRASHED = "bad input", "not converged", "crashed"


@dataclass(frozen=True)
class Job:
    label: Record  # the start of its record: name, file, frame, title, warnings and atoms
    molecule: Molecule | None = None
    error: str = ""  # why there is no molecule

    def key(self, settings: Settings) -> str | None:
        return None if self.molecule is None else key_of(self.molecule, settings)


def find_files(inputs: Sequence[str]) -> list[Path]:
    """Each file once, in the order given. A folder stands for the XYZ, SDF and MOL files below it."""
    files: dict[str, Path] = {}
    for path in map(as_path, inputs):
        try:
            path.stat()
            found = sorted(_walk(path)) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        if not found:
            raise InputError(f"the folder {path} holds no XYZ, SDF or MOL file")
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def job_of(
    entry: Entry,
    file: str,
    settings: Settings,
    unit: str | None,
    charge: int | None,
    multiplicity: int | None,
) -> Job:
    """A molecule that cannot be read is a job too, so that it gets its record."""
    label = {"name": entry.name, "file": file, "frame": entry.frame}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            molecule = entry.molecule(unit, charge, multiplicity)
            warn_of_unmet(molecule, settings)
    except InputError as error:
        return Job(label, error=str(error).removeprefix(f"{entry.name}: "))
    doubts = [str(warning.message).removeprefix(f"{entry.name}: ") for warning in caught]
    atoms = {"symbols": list(molecule.symbols), "coordinates": molecule.coordinates.tolist()}
    described = label | {"title": entry.parse().title, "warnings": doubts} | atoms
    return Job(described, molecule._without_request())


def read_jobs(
    path: Path, settings: Settings, unit: str | None, charge: int | None, multiplicity: int | None
) -> list[Job]:
    file = os.path.realpath(path)
    try:
        return [job_of(entry, file, settings, unit, charge, multiplicity) for entry in entries(path)]
    except InputError as error:
        reason = str(error).removeprefix(f"{path}: ")
        return [Job({"name": str(path), "file": file, "frame": None}, error=reason)]


def compute(molecule: Molecule, settings: Mapping[str, Any]) -> Record:
    """Runs on a worker. It returns no orbitals, so little crosses the network."""
    with suppress(OSError):  # Linux can forget the peak memory of the worker's earlier molecules
        Path("/proc/self/clear_refs").write_text("5")
    try:
        return solve(molecule, **settings).to_dict()
    except ConvergenceError as error:
        return error.result.to_dict() | failure(NOT_CONVERGED, str(error))
    except InputError as error:
        return failure(BAD_INPUT, str(error))


def failure(kind: str, error: str) -> Record:
    return {"converged": False, "energy": None, "failure": kind, "error": error}


def _walk(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name.startswith("."):  # such as the ._ twins that macOS leaves
            continue
        if path.is_dir():
            yield from () if path.is_symlink() else _walk(path)
        elif has_known_suffix(path):
            yield path
