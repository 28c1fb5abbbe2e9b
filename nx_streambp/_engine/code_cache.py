"""Numba's cache on disk, made safe to share and to damage.

Numba writes an index and the machine code as separate files, without a lock, and checks neither. Two
processes could leave one's index beside the other's code. So the files' names, which Numba takes from the
function's, say all that the code depends on: whoever writes a file writes the same thing. A third file has
their checksum, since code with a hole in it would crash the process.
"""

from __future__ import annotations

import inspect
import os
import secrets
import sys
import zlib
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding

_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK")  # in numba.config


class CodeCache:
    """The cached machine code of one dispatcher. A fault in it costs only time."""

    def __init__(self, kernel: Any, helpers: Collection[Callable[..., Any]]) -> None:
        function = kernel.py_func
        sources = _source_version(_source_folders(function, helpers))
        self._kernel = kernel
        self._name = _with_checksum(function.__name__, function.__module__, sources, _machine())
        self._folder: Path | None = None
        if self._use_files(self._name):
            self._folder = Path(kernel.stats.cache_path)

    def has_code(self) -> bool:
        """Return whether the kernel is cached for some types of arguments."""
        return any(file.suffix == ".crc" for file in self._files(self._name))

    def load_or_compile(self, signature: Any, compile_for: Callable[[Any], Any]) -> Any:
        """Call Numba's ``compile_for``, which then finds this signature's files whole or absent."""
        if self._folder is None or signature in self._kernel.signatures:
            return compile_for(signature)
        name = _with_checksum(self._name, str(signature))
        record = self._folder / f"{name}.crc"
        self._use_files(name if self._is_whole(name, record) else self._cleared(name))
        misses = self._kernel.stats.cache_misses[signature]
        try:
            entry_point = compile_for(signature)
        except Exception:
            if signature in self._kernel.signatures:  # only saving has failed
                return compile_for(signature)
            if self._kernel.stats.cache_misses[signature] > misses:  # compiling has
                raise
            self._use_files(self._cleared(name))
            entry_point = compile_for(signature)
        if self._kernel.stats.cache_misses[signature] > misses:
            with suppress(OSError):
                record.write_bytes(self._checksum_of_files(name))
        return entry_point

    def _use_files(self, name: str) -> bool:
        """Point Numba at the files of this name. Return False if there is nowhere to write."""
        self._kernel.py_func.__qualname__ = name
        try:
            self._kernel.enable_caching()
        except (RuntimeError, OSError):
            return False
        return True

    def _files(self, name: str) -> list[Path]:
        if self._folder is not None:
            with suppress(OSError):
                return sorted(self._folder / file for file in os.listdir(self._folder) if name in file)
        return []

    def _checksum_of_files(self, name: str) -> bytes:
        files = [file for file in self._files(name) if file.suffix in (".nbi", ".nbc")]
        return _checksum(map(Path.read_bytes, files)).encode()

    def _is_whole(self, name: str, record: Path) -> bool:
        try:
            return record.read_bytes() == self._checksum_of_files(name)
        except OSError:
            return False

    def _cleared(self, name: str) -> str:
        """Delete the files of this name and return it, or a new name if one of them has to stay."""
        try:
            for file in self._files(name):
                file.unlink(missing_ok=True)
        except OSError:
            return f"{self._name}_{secrets.token_hex(4)}"
        return name


def _with_checksum(name: str, *facts: object) -> str:
    return f"{name}_{_checksum([repr((name, *facts)).encode()])}"


def _checksum(parts: Iterable[bytes]) -> str:
    return f"{zlib.crc32(b''.join(parts)):08x}"


@cache
def _machine() -> str:
    """Describe the processor, the compiler and its settings."""
    facts = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM does not know them on every system
        facts.append(binding.get_host_cpu_features().flatten())
    facts += [
        sys.implementation.cache_tag,
        getattr(sys, "abiflags", ""),
        numba.__version__,
        llvmlite.__version__,
    ]
    facts += [repr(getattr(numba.config, setting, None)) for setting in _SETTINGS]
    return repr(facts)


def _source_folders(function: Callable[..., Any], helpers: Collection[Callable[..., Any]]) -> frozenset[Path]:
    """Return the folders of the kernel, of this module, and of all the helpers that the kernel can reach."""
    known = set(map(id, helpers))
    modules = {__file__}
    waiting = [function]
    while waiting:
        names = inspect.unwrap(waiting.pop()).__globals__
        if names["__file__"] not in modules:
            modules.add(names["__file__"])
            waiting += [value for value in names.values() if id(value) in known]
    return frozenset(Path(file).parent for file in modules)


@cache
def _source_version(folders: frozenset[Path]) -> str:
    """Return a checksum of their code. Numba sees a change to a kernel's file, but not to its helpers'."""
    return _checksum(file.read_bytes() for folder in sorted(folders) for file in sorted(folder.glob("*.py")))
