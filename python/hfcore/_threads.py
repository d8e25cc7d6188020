"""Who gets the cores: OpenMP runs over orbitals and pairs, with a serial BLAS inside."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from numbers import Integral

from threadpoolctl import ThreadpoolController

from . import _core
from ._errors import InputError


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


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
        with _libraries().limit(limits=1, user_api="blas"):
            yield int(count)
    finally:
        _core.set_threads(min(before, _core.MAX_THREADS))
