"""The limits that a container or a scheduler such as Slurm sets, on this process's group or any above it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def memory(root: Path = Path("/")) -> float:
    """The memory limit in bytes, or infinity."""
    names = ("memory.max", "memory.limit_in_bytes")  # of versions 2 and 1
    limits = (
        limit for folder in _folders(root, "memory") for name in names for limit in _numbers(folder / name)
    )
    return min(limits, default=math.inf)


@cache
def cores(root: Path = Path("/")) -> float:
    """The CPU quota in cores, or infinity."""
    pairs = (
        _numbers(folder / "cpu.max")
        or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        for folder in _folders(root, "cpu")
    )
    return min((pair[0] / pair[1] for pair in pairs if len(pair) == 2), default=math.inf)


def _folders(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and its ancestors. A container sees its own group as the root."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controller if controllers else ""}:
                yield from (root / "sys/fs/cgroup" / mount / part for part in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """The numbers in a file, without "max" and −1, which stand for no limit."""
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""
