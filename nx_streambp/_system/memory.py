"""Refusing a job that cannot fit in memory, before it allocates."""

from __future__ import annotations

import sys

from nx_streambp._system.cgroups import room_in_cgroups
from nx_streambp._system.extras import lazy

psutil = lazy("psutil")

_UNCHECKED = 1 << 25  # bytes too few to be worth a look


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
    """Return the bytes that this process can still take, by the machine, its containers and ulimit."""
    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room.append(limit - size)
        room.extend(room_in_cgroups())
    return max(0, min(room))
