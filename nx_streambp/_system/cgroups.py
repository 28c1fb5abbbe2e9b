"""The memory limits of Linux control groups, which containers and systemd set."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# By file system: the file of the limit, and the entry of memory.stat for what cannot be reclaimed.
_NAMES = {"cgroup2": ("memory.max", "anon"), "cgroup": ("memory.limit_in_bytes", "total_rss")}
_USUAL_MOUNTS = [("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/memory")]


def room_in_cgroups(process: Path = Path("/proc/self")) -> Iterator[int]:
    """Yield the bytes left under each limit, from the process's own group up to the root."""
    groups = _own_groups(process)
    for kind, root, mount in _mounts(process) or _USUAL_MOUNTS:
        own = PurePosixPath(groups.get(kind, "/"))
        inside = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
        limit, entry = _NAMES[kind]
        for group in (Path(mount, part) for part in (inside, *inside.parents)):
            with suppress(OSError, ValueError):  # no such group, or no limit
                most = int((group / limit).read_text())
                usage = dict(line.split() for line in _lines(group / "memory.stat"))
                yield most - int(usage.get(entry, 0))


def _own_groups(process: Path) -> dict[str, str]:
    entries = [line.split(":", 2) for line in _lines(process / "cgroup") if line.count(":") > 1]
    return {
        "cgroup" if controllers else "cgroup2": path
        for _, controllers, path in entries
        if not controllers or "memory" in controllers.split(",")
    }


def _mounts(process: Path) -> list[tuple[str, str, str]]:
    """Return each hierarchy that may limit memory: its kind, the group at its top, and its folder."""
    mounts = []
    for line in _lines(process / "mountinfo"):
        place, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "memory" in system[-1].split(",")):
            mounts.append((system[0], _unescaped(place[3]), _unescaped(place[4])))
    return mounts


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []
