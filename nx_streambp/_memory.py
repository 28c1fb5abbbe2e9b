"""Refusing a job that cannot fit in memory, before it allocates."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path

_UNCHECKED = 1 << 25  # bytes too few to be worth a look
_CGROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


class JobTooLarge(MemoryError, ValueError):
    """The arguments ask for more memory than there is."""


def require_memory(needed: float, job: str, way_out: str = "use fewer classes") -> None:
    """Raise :class:`JobTooLarge` unless ``needed`` bytes are free for the ``job``."""
    if needed > _UNCHECKED and needed > (free := available_memory()):
        raise JobTooLarge(
            f"not enough memory for {job}: that takes {needed / 1e9:,.2f} GB and {free / 1e9:,.2f} GB are "
            f"free; {way_out}, or run it with more memory"
        )


def describe_job(nodes: int, edges: int, k: int) -> str:
    return f"the messages of {edges:,} edges and {nodes:,} nodes with k={k:,} classes"


def available_memory() -> int:
    """Bytes that this process can still take: the least left by the machine, its container and ulimit."""
    import psutil

    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, size in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - size)
        root = Path("/sys/fs/cgroup")
        for limit_file, usage_file, entry in _CGROUP_FILES:
            with contextlib.suppress(OSError, ValueError, KeyError):  # no such group, or no limit
                usage = dict(line.split() for line in (root / usage_file).read_text().splitlines())
                room.append(int((root / limit_file).read_text()) - int(usage[entry]))
    return max(0, min(room))
