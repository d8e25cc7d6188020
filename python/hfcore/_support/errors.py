"""The exceptions and warnings that users see."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._results.result import Result


class InputError(ValueError):
    """The input is wrong, or past a stated limit. The message names the cause."""


class ConvergenceError(RuntimeError):
    """The SCF did not reach the precision. `result` is where it stopped: its energy is not an answer."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type[ConvergenceError], tuple[str, Result]]:
        return type(self), (str(self), self.result)
