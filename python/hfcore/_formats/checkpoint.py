"""Checkpoints: a Result as a zip archive of one JSON header and NumPy arrays. See docs/file-formats.md.

Result's fields are stored as their annotations say, so a new field with a default needs no change here.
"""

import hashlib
import io
import json
import warnings
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._engines.plane_waves.wavefunction import PlaneWavefunction
from .._engines.tensor.wavefunction.wavefunction import TensorWavefunction
from .._engines.uniform.wavefunction import UniformWavefunction
from .._model.ecp import as_in_release_02
from .._model.settings import Role, Settings, declarations
from .._model.spins import Spins
from .._results.result import Result
from .._support.errors import InputError
from .._support.paths import PathLike, as_path, check_output, replacing
from .records import decode_fields, encode
from .version1 import migrated

VERSION = 2
# Classes with `to_arrays` and `from_arrays`.
ENGINES: dict[str, Any] = {
    "tensor": TensorWavefunction,
    "uniform": UniformWavefunction,
    "waves": PlaneWavefunction,
}

_HEADER, _DIGEST, _WAVEFUNCTION = "hfcore-checkpoint.json", "sha256", "wavefunction/"
_FIRST_NAME = 30  # where a zip archive has its first member's name, even if it is cut short


def load(path: PathLike) -> Result:
    """The result in a checkpoint, as `solve(..., save=path)` or `hfcore run --save` wrote it.

    Raises InputError for a missing, damaged or foreign file, and warns if the run had not converged.
    """
    result = read(path)
    if not result.converged:
        warnings.warn(f"{path}: this run had not converged, so it is a guess and no result", stacklevel=2)
    return result


def check_destination(path: PathLike) -> Path:
    return check_output(path, "a checkpoint", _is_checkpoint)


def write(result: Result, path: Path) -> None:
    """A failure is only a warning: a full disk must not end the run, whose result it would lose."""
    wavefunction = result._wavefunction
    arrays = {_WAVEFUNCTION + name: array for name, array in wavefunction.to_arrays().items()}
    names = [field.name for field in fields(result) if field.name not in ("_wavefunction", "_settings")]
    declared = declarations()
    settings = {n: value for n, value in result._settings.changed(~Role.LIMIT).items() if declared[n].option}
    header = {
        "version": VERSION,
        "engine": next(name for name, kind in ENGINES.items() if isinstance(wavefunction, kind)),
        "result": {name: encode(getattr(result, name), name, arrays) for name in names},
        "settings": encode(settings, "settings", arrays),
    }
    digest = hashlib.sha256()
    try:
        with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:

            def add(name: str, data: bytes) -> None:
                archive.writestr(zipfile.ZipInfo(name), data)
                digest.update(name.encode() + data)

            add(_HEADER, json.dumps(header, indent=1, allow_nan=False).encode())
            for name, array in arrays.items():
                np.save(buffer := io.BytesIO(), array, allow_pickle=False)
                add(f"{name}.npy", buffer.getvalue())
            add(_DIGEST, digest.hexdigest().encode())
    except InputError as error:
        warnings.warn(f"the checkpoint was not saved: {error}", stacklevel=4)


def read(file: PathLike) -> Result:
    path = as_path(file)
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with stream:
        if not _is_checkpoint(stream):
            raise InputError(f"{path} is not an hfcore checkpoint; 'hfcore run FILE --save F' writes one")
        try:
            with zipfile.ZipFile(stream) as archive:
                header = json.loads(archive.read(_HEADER))
                _check_version(header)
                return _result(header, _arrays(archive))
        except _TooNewError as error:
            raise InputError(f"{path} needs a newer hfcore: it has {error}") from None
        except MemoryError:
            raise
        except Exception as error:  # zipfile alone answers damage with eight kinds of exception
            raise InputError(f"the checkpoint {path} is cut short or damaged ({error})") from None


class _TooNewError(Exception):
    pass


def _is_checkpoint(stream: BinaryIO) -> bool:
    start = stream.read(_FIRST_NAME + len(_HEADER))
    return start.startswith(b"PK") and start[_FIRST_NAME:] == _HEADER.encode()


def _check_version(header: dict[str, Any]) -> None:
    if header["version"] not in range(1, VERSION + 1):
        raise _TooNewError(f"format version {header['version']}, and this one reads up to version {VERSION}")
    if header["engine"] not in ENGINES:
        raise _TooNewError(f"orbitals of the engine {header['engine']!r}")
    # To pass over a setting would be to misreport the run.
    for name in header["result"].keys() - {field.name for field in fields(Result)}:
        raise _TooNewError(f"the field {name!r}")
    for name in header.get("settings", {}).keys() - declarations():
        raise _TooNewError(f"the setting {name!r}")


def _arrays(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    """Nothing is parsed until the digest shows that every member is as it was written."""
    members = {name: archive.read(name) for name in archive.namelist()}
    stated, digest = members.pop(_DIGEST), hashlib.sha256()
    for name, data in members.items():
        digest.update(name.encode() + data)
    if digest.hexdigest().encode() != stated:
        raise ValueError("its checksum is wrong")
    del members[_HEADER]
    return {
        name.removesuffix(".npy"): np.load(io.BytesIO(members.pop(name)), allow_pickle=False)
        for name in list(members)
    }


def _result(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> Result:
    for name, array in arrays.items():
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite")
    own = {
        name.removeprefix(_WAVEFUNCTION): a for name, a in arrays.items() if name.startswith(_WAVEFUNCTION)
    }
    if (header["version"], header["engine"]) == (1, "tensor"):
        own = migrated(own)
    wavefunction = ENGINES[header["engine"]].from_arrays(own)
    settings = Settings(**decode_fields(Settings, header.get("settings", {}), arrays))
    stored = decode_fields(Result, header["result"], arrays)
    result = Result(_wavefunction=wavefunction, _settings=settings, **stored)
    if "settings" not in header:
        result = replace(result, _settings=_implied_settings(result))
    spins = Spins.of(result.molecule, not result.restricted, sum(result.core_electrons))
    if [matrix.shape for matrix in result._fock_matrices] != [(count, count) for count in spins.counts]:
        raise ValueError("the Fock matrices do not fit the molecule")
    if not abs(result.density.integrate() - spins.electrons) < 0.5:
        raise ValueError("the orbitals do not hold the molecule's electrons")
    if not result.history or not (result.periodic if result.dipole is None else result.dipole.shape == (3,)):
        raise ValueError("the history or the dipole is missing")
    return result


def _implied_settings(result: Result) -> Settings:
    """Releases up to 0.2 stored no settings, but each of theirs shows in the result."""
    field = None if result.field is None else tuple(result.field.tolist())
    ecp = as_in_release_02(result.ecp, result.molecule.symbols)
    return Settings(result.method, result.precision, ecp=ecp, unrestricted=not result.restricted, field=field)
