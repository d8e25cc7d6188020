"""The output of many runs: one JSON line for each, on the disk as soon as it is known."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any

from .._model.molecule import Molecule
from .._model.settings import Role, Settings
from .._support.errors import InputError
from .._support.paths import check_output, writing
from .._support.version import __version__
from .records import molecule_arguments

Record = dict[str, Any]

_START = b'{"hfcore": '  # of every line


def key_of(molecule: Molecule, settings: Settings, state: int = 0) -> str:
    """A digest of all that decides the result. So a moved file is known, and an edited one is new.

    `state` tells apart the electronic states that the same settings may reach.
    """
    deciding = {"method": settings.method, "precision": settings.precision, **settings.changed(~Role.LIMIT)}
    if settings.ecp == "gth-2016":  # as release 0.2 named them; `state` tells their energies from today's
        deciding["ecp"] = "gth"
    if state:
        deciding["state"] = state
    if molecule._moments is not None:
        deciding["moments"] = molecule._moments.tolist()
    text = json.dumps([molecule_arguments(molecule), deciding], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


class Journal:
    def __init__(self, path: Path, stream: FileIO) -> None:
        self._path, self._stream = path, stream
        self._finished: dict[str, Record] = {}
        self._lines: set[str] = set()
        stream.seek(0)
        *lines, last = stream.readall().split(b"\n")
        for number, line in enumerate(lines, 1):
            if line.strip() and not self._take(line):
                raise InputError(
                    f"{path}: line {number} is no record of hfcore batch; remove it, or name another file"
                )
        if last and self._take(last):
            stream.write(b"\n")
        elif last[: len(_START)] == _START[: len(last)]:  # the piece of a line that a killed run left
            stream.truncate(stream.tell() - len(last))
        else:
            raise InputError(
                f"{path}: its last line is no record of hfcore batch; remove it, or name another file"
            )

    def finished(self, key: str | None) -> Record | None:
        """An earlier converged record of the same calculation."""
        return self._finished.get(key or "")

    def __iter__(self) -> Iterator[Record]:
        """The converged records."""
        return iter(self._finished.values())

    def add(self, record: Record) -> None:
        """Append a record, unless the file already says the same of that molecule."""
        if _identity(record) in self._lines:
            return
        line = json.dumps({"hfcore": __version__, **record}).encode() + b"\n"
        self._take(line)
        with writing(self._path):
            while line:
                line = line[self._stream.write(line) :]
            os.fsync(self._stream.fileno())

    def _take(self, line: bytes) -> bool:
        try:
            record = json.loads(line)
            self._lines.add(_identity(record))
            if record["converged"]:
                self._finished[record["key"]] = record
        except (ValueError, TypeError, KeyError):
            return False
        return True


def is_of_release_02(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(_START) + 5) == _START + b'"0.2.'
    return False


def check_journal(path: Path) -> None:
    check_output(path, "a file of batch results", lambda stream: _START.startswith(stream.read(len(_START))))


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    check_journal(path)
    with path.open("a+b", buffering=0) as stream:
        with suppress(OSError):  # some cluster file systems have no locks
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another batch is writing {path}") from None
        yield Journal(path, stream)


def _identity(record: Record) -> str:
    return json.dumps([record["file"], record["frame"], record["key"], record.get("error")])
