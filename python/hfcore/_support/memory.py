"""The memory that a run may use."""

import re
import resource
import sys
from contextlib import suppress
from pathlib import Path

from . import arguments as check
from . import cgroups
from .errors import InputError
from .extension import _core

DEFAULT_SHARE = 0.85  # of the machine or its container; the rest is for the system and other programs
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([kmgt])(i?)b?\s*", re.IGNORECASE)

_core.limit_memory(cgroups.memory())


def machine_memory() -> float:
    """The machine's memory in bytes, within the limits of any control group or Dask worker."""
    limit = _core.memory_limit()
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # this process is no worker
            limit = min(limit, distributed.get_worker().memory_manager.memory_limit or limit)
    return float(limit)


def memory_limit(memory: float | str | None = None) -> float:
    """A run's limit in bytes, from a number of them or from text such as "8GB" or "512 MiB"."""
    if memory is None:
        return DEFAULT_SHARE * machine_memory()
    if isinstance(memory, str):
        if not (size := _SIZE.fullmatch(memory)):
            raise InputError(f"the memory limit must be a size with its unit, such as 8GB, not {memory!r}")
        memory = float(size[1]) * (1024 if size[3] else 1000) ** (1 + "kmgt".index(size[2].lower()))
    return min(check.positive("the memory limit", memory), machine_memory())


def require_memory(needed: float, limit: float, what: str, advice: str) -> None:
    if needed > limit:
        sizes = f"needs about {needed / 1e9:.3g} GB of memory, and the limit is {limit / 1e9:.3g} GB"
        raise InputError(f"{what} {sizes}: {advice}")


def peak_memory() -> int:
    """The peak resident memory of this process, in bytes."""
    status = Path("/proc/self/status")
    # Linux's getrusage also counts what the parent process held when it started this one.
    if status.exists() and (peak := re.search(rb"VmHWM:\s*(\d+) kB", status.read_bytes())):
        return 1024 * int(peak[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
