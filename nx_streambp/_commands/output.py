"""Where the table of ``detect`` goes, and how it is written."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any

from nx_streambp._files.tables.cells import LABEL_HEADER, csv_cell
from nx_streambp._system.atomic import replacing

_BATCH = 4096  # rows


def check_output(path: str, inputs: Iterable[str | None], flag: str = "--output") -> None:
    """Refuse, before any work, an output file that is an input or cannot be written."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or not os.path.basename(path):
        raise ValueError(f"{flag} needs the name of a file, but {path!r} is a folder")
    if _is_device(path):
        return
    for source in inputs:
        if source and os.path.exists(source) and target.exists() and target.samefile(source):
            raise ValueError(f"{flag} would overwrite the input {source}. Choose another name")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise PermissionError(f"cannot write {path}: it or its folder is read-only")


def write_table(
    path: str | None, rows: Iterable[Iterable[object]], header: Sequence[str] = LABEL_HEADER
) -> None:
    """Write rows as CSV, to a file or else to standard output. Floats get six decimals, and None is empty."""
    rows = iter(rows)
    batches = iter(lambda: list(islice(rows, _BATCH)), [])
    _write(path, header, (zip(*batch, strict=True) for batch in batches))


def write_columns(path: str | None, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write what :func:`write_table` does, without making a tuple of each row."""
    starts = range(0, max(map(len, columns.values())), _BATCH)
    _write(path, list(columns), ([cells[i : i + _BATCH] for cells in columns.values()] for i in starts))


def _write(path: str | None, header: Sequence[str], batches: Iterable[Iterable[Sequence[Any]]]) -> None:
    with _opened(path) as file:
        file.write(",".join(map(_cell, header)) + "\n")
        for columns in batches:
            file.write("\n".join(map(",".join, zip(*map(_cells, columns), strict=True))) + "\n")


def _cells(column: Sequence[Any]) -> Iterable[str]:
    """Return the text of each value. A column of one plain type takes no Python call for each."""
    kinds = set(map(type, column))
    if kinds == {float}:
        return map("%.6f".__mod__, column)
    if kinds == {str} and "".join(column).isalnum():
        return column
    return map(str if kinds <= {int, bool} else _cell, column)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6f}"
    return "" if value is None else csv_cell(str(value))


def _is_device(path: str) -> bool:
    """Whether the path is a pipe, a terminal or an open descriptor, which must not be replaced."""
    return path.startswith(("/dev/std", "/dev/fd/")) or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def _opened(path: str | None) -> Iterator[IO[str]]:
    if path is None:
        yield sys.stdout
    elif _is_device(path):
        with open(path, "a", encoding="utf-8", newline="") as file:
            yield file
    else:
        with replacing(path, text=True) as draft:
            yield draft
