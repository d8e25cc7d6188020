"""Who gets the cores: the kernels run over orbitals and pairs, with a serial BLAS inside."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from types import ModuleType
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from . import arguments as check
from . import cgroups
from .extension import _core

T = TypeVar("T")


@cache
def _pooled_blas() -> list[Any]:
    """The BLAS libraries with thread pools of their own.

    An OpenBLAS built on OpenMP is left out: it is serial inside our loops, and limiting it would limit them.
    So is FlexiBLAS, which only forwards to a library that is listed itself, and may be that one.
    """
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    kinds = ((each, each.internal_api, getattr(each, "threading_layer", None)) for each in libraries)
    return [
        each for each, api, layer in kinds if api != "flexiblas" and (api, layer) != ("openblas", "openmp")
    ]


def _set_threads(library: Any, count: int) -> None:
    """threadpoolctl 3.8 ignores all threads but the first that set a limit, until that claim is cleared."""
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


class _SerialBlas:
    """The limit is process-wide, so the first thread to enter sets it and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._holders = threading.RLock(), list[int]()
        self._before: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._before = [(library, library.num_threads) for library in _pooled_blas()]
                for library, _ in self._before:
                    _set_threads(library, 1)
            self._holders.append(threading.get_ident())

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders.remove(threading.get_ident())
            self._lift()

    @property
    def held(self) -> bool:
        """Whether the calling thread holds the limit."""
        return threading.get_ident() in self._holders

    def forked(self) -> None:
        """Resets the state in a child process, which has only the thread that forked."""
        self._lock = threading.RLock()
        self._holders = [holder for holder in self._holders if holder == threading.get_ident()]
        self._lift()

    def _lift(self) -> None:
        while self._before and not self._holders:
            _set_threads(*self._before.pop())


_SERIAL_BLAS = _SerialBlas()
# A child would wait for ever for the kernels' idle threads, which a fork does not copy.
os.register_at_fork(before=_core.release_threads, after_in_child=_SERIAL_BLAS.forked)


def available_cores() -> int:
    """The number of cores that the CPU affinity and any cgroup quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cores()))


def thread_count(count: int | None = None) -> int:
    """The number of threads: `count`, else that of `use_threads`, OMP_NUM_THREADS or the machine."""
    if count is not None:
        return check.whole("threads", count, 1, _core.MAX_THREADS)
    chosen = _SERIAL_BLAS.held or os.environ.get("OMP_NUM_THREADS")
    return min(_core.max_threads(), _core.MAX_THREADS, _core.MAX_THREADS if chosen else available_cores())


@contextmanager
def use_threads(count: int | None = None) -> Iterator[int]:
    """Run the kernels on `count` threads."""
    before, count = min(_core.max_threads(), _core.MAX_THREADS), thread_count(count)
    _core.set_threads(count)
    try:
        with _SERIAL_BLAS:
            yield count
    finally:
        _core.set_threads(before)


def serial_openmp(module: ModuleType) -> AbstractContextManager[object]:
    """Holds a module to one thread. Its own OpenMP neither keeps to our count nor survives a fork."""
    limit: AbstractContextManager[object] = _openmp_after_import(module).limit(limits=1)
    return limit


@cache
def _openmp_after_import(module: ModuleType) -> ThreadpoolController:
    """Scans the loaded libraries for OpenMP runtimes, once for each module since each may bring its own."""
    return ThreadpoolController().select(user_api="openmp")


def parallel_map(function: Callable[..., T], *columns: Iterable[Any]) -> list[T]:
    """`map` on the kernels' threads, for tasks that spend their time without the GIL."""
    rows, results = list(zip(*columns, strict=True)), dict[int, T]()
    _core.parallel_for(len(rows), lambda n: results.update({n: function(*rows[n])}))
    return [results[n] for n in range(len(rows))]
