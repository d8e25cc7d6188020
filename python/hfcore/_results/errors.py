"""The exception that carries a result."""

from __future__ import annotations

from .result import Result


class ConvergenceError(RuntimeError):
    """The SCF did not reach the precision. `result` is where it stopped: its energy is not an answer."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type[ConvergenceError], tuple[str, Result]]:
        return type(self), (str(self), self.result)
