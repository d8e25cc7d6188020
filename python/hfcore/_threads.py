"""Who gets the cores: OpenMP runs over orbitals and pairs, with a serial BLAS inside."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from numbers import Integral

from threadpoolctl import ThreadpoolController

from . import _core
from ._errors import InputError


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


class _SerialBlas:
    """The limit is process-wide, so the first thread to enter sets it and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._holders, self._limit = threading.RLock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.close()


_SERIAL_BLAS = _SerialBlas()


@contextmanager
def use_threads(count: int | None = None) -> Iterator[int]:
    """Run the kernels on `count` threads; by default OpenMP's choice, which respects CPU affinity."""
    before = _core.max_threads()
    if count is None:
        count = min(before, _core.MAX_THREADS)
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= _core.MAX_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {_core.MAX_THREADS}, not {count!r}")
    _core.set_threads(int(count))
    try:
        with _SERIAL_BLAS:
            yield int(count)
    finally:
        _core.set_threads(min(before, _core.MAX_THREADS))
