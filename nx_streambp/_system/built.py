"""Refusing to run kernels that are older than their sources. Only a checkout has those sources.

``setup.py`` runs this file too, so it imports nothing from the package.
"""

from __future__ import annotations

import os
import zlib
from importlib.machinery import EXTENSION_SUFFIXES

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
STAMP = os.path.join(
    "_system", f"sources{EXTENSION_SUFFIXES[0]}.crc"
)  # one for each Python that has built here
_KERNEL_SOURCES = (".pyx", ".pxd", ".pxi", ".h")


def kernel_sources(package: str = PACKAGE) -> list[str]:
    """Return the paths of all that the kernels are compiled from."""
    return sorted(
        os.path.join(folder, name)
        for folder, _, names in os.walk(package)
        for name in names
        if name.endswith(_KERNEL_SOURCES) and not name.startswith(".")
    )


def checksum(package: str = PACKAGE) -> str:
    """Return a checksum of the kernels' sources."""
    total = 0
    for path in kernel_sources(package):
        with open(path, "rb") as file:
            total = zlib.crc32(file.read(), total)
    return f"{total:08x}"


def require_fresh_kernels(package: str = PACKAGE) -> None:
    """Raise ``ImportError`` in a checkout whose kernels were never built, or were edited since."""
    if not os.path.exists(os.path.join(package, "_system", "machine.pxd")):
        return
    try:
        with open(os.path.join(package, STAMP), encoding="ascii") as file:
            if file.read() == checksum(package):
                return
        problem = "have changed since they were compiled"
    except FileNotFoundError:
        problem = "are not compiled for this Python"
    raise ImportError(
        f'the kernels of nx_streambp {problem}: run pip install -e "{os.path.dirname(package)}"'
    )
