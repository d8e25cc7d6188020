"""Messages and exit statuses."""

import logging
import os
import sys

from .._support.log import log

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


def printable(text: object) -> str:
    """The text on one line, with escapes for any characters that cannot be printed."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def say(kind: str, text: object) -> None:
    inform(f"hfcore: {kind}: {printable(text)}")


def inform(*lines: str) -> None:
    """Prints to standard error. A log on a full disk must not end the run."""
    try:
        print(*lines, sep="\n", file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


class Progress(logging.Handler):
    """A table on standard error. Within `with`, what a run does between its rows goes there too."""

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._pending = [heading]  # until the first line, so that a refusal is the only output

    def __enter__(self) -> "Progress":
        self._level = log.level
        log.addHandler(self)
        log.setLevel(logging.INFO)
        return self

    def __exit__(self, *_: object) -> None:
        log.removeHandler(self)
        log.setLevel(self._level)

    def show(self, line: str) -> None:
        inform(*self._pending, line)
        self._pending = []

    def emit(self, record: logging.LogRecord) -> None:
        self.show(" " * 11 + record.getMessage())
