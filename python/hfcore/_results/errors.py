"""The exceptions that carry a result."""

from __future__ import annotations

from .result import Result


class ConvergenceError(RuntimeError):
    """The SCF did not reach the precision. `result` is where it stopped: its energy is not an answer."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type[ConvergenceError], tuple[str, Result]]:
        return type(self), (str(self), self.result)


class SearchInterrupted(KeyboardInterrupt):
    """The user stopped the search for a lower state. `result` is that of the last converged SCF."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[type[SearchInterrupted], tuple[Result]]:
        return type(self), (self.result,)
