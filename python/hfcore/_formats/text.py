"""Text as people save and type it: the one place that knows of encodings and of how numbers are spelled."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

from .._support.errors import InputError

MAX_BYTES = 2**27  # a file is read whole; this holds some 50 000 drug-sized molecules
# Geometries pack to a fifth or a tenth, and their lines are long. Past these limits a file only costs time.
SMALL, MOST_PACKING = 2**22, 40  # bytes; and the ratio for a file that unpacks to more
FEW_LINES, LEAST_WIDTH = 2**17, 8  # and the mean bytes in each, for a file that has more
_SAMPLE = 4096  # bytes that tell an encoding
_GZIP = b"\x1f\x8b"
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Word processors' dashes become minus signs. Marks of no width, and DOS's end of file, go.
_PLAIN = str.maketrans(
    "\u2010\u2011\u2012\u2013\u2014\u2212\uff0d", "-------", "\ufeff\u200b\u200e\u200f\u2060\x1a"
)
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|\.\d+)((e|d|\*\^)[+-]?\d+)?|nan|inf|infinity)", re.ASCII | re.I)

_Item = TypeVar("_Item")


class Line(NamedTuple):
    number: int
    text: str
    folder: Path = Path()  # of its file, from which any file that it names is found

    def with_text(self, text: str) -> "Line":
        return Line(self.number, text, self.folder)

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def unexpected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, found {self.text.strip()[:60]!r}")

    def numbers(self, fields: Sequence[str], count: int) -> list[float]:
        """The values of some of its fields, which must be so many."""
        values = [value for field in fields if (value := number(field)) is not None]
        if not len(values) == len(fields) == count:
            raise self.unexpected(f"{count} number(s)")
        return values


def read_lines(path: Path) -> list[Line] | None:
    """The lines of a file, which may be gzipped; None if it is not text."""
    return lines_of(read_bytes(path), path.parent)


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if data.startswith(_GZIP) and len(data) <= MAX_BYTES:
        most = min(max(MOST_PACKING * len(data), SMALL), MAX_BYTES)
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError("the gzipped file is cut short or damaged") from None
        if most < len(data) <= MAX_BYTES:
            raise InputError(
                f"the file unpacks past the limit of {MOST_PACKING} times its size: unpack it yourself"
            )
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MiB: split it")
    return data


def lines_of(data: bytes, folder: Path) -> list[Line] | None:
    text = _decode(data).rstrip("\0")
    if "\0" in text:
        return None
    if (count := max(text.count("\n"), text.count("\r"))) > max(FEW_LINES, len(text) / LEAST_WIDTH):
        raise InputError(f"the file has {count} lines that are nearly all empty, which no geometry has")
    return [Line(*line, folder) for line in enumerate(re.split(r"\r?\r?\n|\r", text.translate(_PLAIN)), 1)]


def search(lines: Iterable[Line], pattern: str) -> tuple[Line, re.Match[str]] | None:
    """The first line that the pattern matches whole, in any letter case."""
    compiled = re.compile(pattern, re.I)
    return next(((line, match) for line in lines if (match := compiled.fullmatch(line.text))), None)


def parts(lines: Iterable[Line], separator: str) -> list[list[Line]]:
    """What lies between the lines that match the pattern, unless it is blank."""
    compiled = re.compile(separator, re.I)
    groups = (
        list(run)
        for apart, run in groupby(lines, lambda line: bool(compiled.fullmatch(line.text)))
        if not apart
    )
    return [group for group in groups if any(line.text.strip() for line in group)]


def grouped(items: Iterable[_Item], begins: Callable[[_Item], object]) -> list[list[_Item]]:
    """Consecutive groups: one from the first item, and one from each later item that `begins` another."""
    groups: list[list[_Item]] = []
    for item in items:
        if not groups or begins(item):
            groups.append([])
        groups[-1].append(item)
    return groups


def number(field: str) -> float | None:
    """The value of 1.5e-3, Fortran's 1.5D-3, Mathematica's 1.5*^-3 or 0,0015; None for anything else."""
    if not _NUMBER.fullmatch(field):
        return None
    return float(re.sub(r"[dD]|\*\^", "e", field).replace(",", "."))


def _decode(data: bytes) -> str:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return data.decode(encoding, errors="replace")
    # UTF-16 with no mark shows itself by the zero in every other byte.
    for encoding, zeros in (("utf-16-le", data[1:_SAMPLE:2]), ("utf-16-be", data[:_SAMPLE:2])):
        if zeros.count(0) > len(zeros) / 2 and data[:2].count(0) == 1:
            return data.decode(encoding, errors="replace")
    try:
        # A file's head may end within a character, which an incremental decoder allows.
        return codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        # Only comments go beyond ASCII, so taking the wrong code page changes no result.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
