"""Who gets the cores: OpenMP runs over orbitals and pairs, with a serial BLAS inside."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from . import arguments as check
from .extension import _core

T = TypeVar("T")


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


def thread_count(count: int | None = None) -> int:
    """By default OpenMP's choice, which respects CPU affinity."""
    if count is None:
        return min(_core.max_threads(), _core.MAX_THREADS)
    return check.whole("threads", count, 1, _core.MAX_THREADS)


@contextmanager
def use_threads(count: int | None = None) -> Iterator[int]:
    """Run the kernels on `count` threads."""
    before, count = thread_count(), thread_count(count)
    _core.set_threads(count)
    try:
        with _SERIAL_BLAS:
            yield count
    finally:
        _core.set_threads(before)


def parallel_map(function: Callable[..., T], *columns: Iterable[Any]) -> list[T]:
    """`map` on the kernels' threads, for tasks that spend their time without the GIL."""
    rows, results = list(zip(*columns, strict=True)), dict[int, T]()
    _core.parallel_for(len(rows), lambda n: results.update({n: function(*rows[n])}))
    return [results[n] for n in range(len(rows))]
