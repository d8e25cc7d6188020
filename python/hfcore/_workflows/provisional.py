"""The result of a converged SCF, kept for a user who interrupts the search for a lower state."""

from collections.abc import Callable

from .._results.errors import SearchInterrupted
from .._results.result import Result


class Provisional:
    """Within `with`, an interruption becomes a SearchInterrupted once there is a result to `keep`."""

    def __init__(self, keep: Callable[[Result], object] | None) -> None:
        self._keep = keep
        self._present: Callable[[], Result] | None = None
        self._earlier: Result | None = None

    def offer(self, make: Callable[[], Result]) -> None:
        """The present state has converged. Its result is made only if it is needed."""
        self._present, self._earlier = make, None

    def leave(self) -> None:
        """The SCF is about to go on from other orbitals."""
        if self._present:
            self._earlier = self._present()
            self._present = None

    def __enter__(self) -> "Provisional":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if not isinstance(error, KeyboardInterrupt):
            return
        result = self._present() if self._present else self._earlier
        if result and self._present and self._keep:  # otherwise it has the later orbitals, which are lower
            self._keep(result)
        if result:
            raise SearchInterrupted(result) from None
