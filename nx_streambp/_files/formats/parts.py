"""Which files of a folder are the parts of a Parquet table, as Spark, Hive and Dask leave them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote

from nx_streambp._files.text import shown, warn_about

SUFFIXES = (".parquet", ".parq", ".pq")
_MARK = b"PAR1"
_NULL = "__HIVE_DEFAULT_PARTITION__"
_LOGS = ("_delta_log", ".hoodie")  # of Delta Lake and Hudi


def list_parts(folder: str, files: Iterable[str], open_file: Callable[[str], Any]) -> list[str]:
    """Return the files that hold the table's rows, whatever their suffix. Warn of others, unless hidden."""
    steps = {file: _steps(folder, file) for file in sorted(files)}
    parts: list[str] = []
    others: list[str] = []
    for file in steps:
        if any(map(_is_hidden, steps[file])):
            continue
        with open_file(file) as opened:
            start = opened.read(len(_MARK))
        is_named = file.lower().endswith(SUFFIXES)
        if start == _MARK or (start and is_named):  # one that is damaged must not be passed over
            parts.append(file)
        elif start or is_named:  # other empty files are markers, or parts of tasks that had no rows
            others.append(file)
    if not parts:
        raise ValueError(f"{folder} is not a Parquet file, or a folder of them. Name one file")
    if others:
        listed = ", ".join(shown("/".join(steps[file])) for file in others[:5])
        warn_about(folder, f"passed over what is not Parquet: {listed}")
    if any(path[0] in _LOGS for path in steps.values()):
        warn_about(
            folder, "the table's log was not read, so deleted rows may count. Export it as plain Parquet"
        )
    return parts


def partition_values(folder: str, part: str) -> dict[str, str | None]:
    """Return the columns that folders such as ``region=north`` give to all the rows of a part."""
    pairs = (step.split("=", 1) for step in _steps(folder, part)[:-1] if "=" in step)
    return {unquote(key): None if value == _NULL else unquote(value) for key, value in pairs}


def _steps(folder: str, file: str) -> list[str]:
    return os.path.relpath(file, folder).split(os.sep)


def _is_hidden(name: str) -> bool:
    """Whether this is a name like ``_SUCCESS``, ``_temporary`` or ``.part-0.crc``, but not ``_key=1``."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith("._COPYING_")
