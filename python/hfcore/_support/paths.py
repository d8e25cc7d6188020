"""Writing a file so that nothing is lost: not another's file, nor the last good version of ours."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]


def as_path(file: object) -> Path:
    if not isinstance(file, str | os.PathLike) or not os.fspath(file) or "\0" in os.fsdecode(file):
        raise InputError(f"expected the name of a file, not {file!r}")
    return Path(os.fsdecode(file))


def check_output(file: PathLike, kind: str, is_ours: Callable[[BinaryIO], bool]) -> Path:
    """A path that can be written, and that holds nothing or an earlier file of this kind."""
    path = as_path(file)
    with writing(path):
        if path.exists():
            if not path.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device")
            with path.open("r+b") as stream:
                if path.stat().st_size and not is_ours(stream):
                    raise InputError(f"will not overwrite {path}: it is not {kind} that hfcore wrote")
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    return path


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the file's place only when it is whole and on the disk."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".hfcore-{secrets.token_hex(8)}.tmp")
    with writing(path):
        try:
            with draft.open("xb") as stream:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
