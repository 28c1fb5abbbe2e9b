"""A file, opened far enough to tell its format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from nx_streambp._files.text import InputPath, look_ahead
from nx_streambp._files.text.decoding import decode
from nx_streambp._files.text.unpacking import NPZ, read_blocks

PARQUET = "PAR1\x15"  # its mark, and the start of its first page or footer
NUMPY = "\x93NUMPY"  # stands for the start of an .npz file too
START = 1 << 16  # characters that may show the format


class Content(NamedTuple):
    start: str
    pieces: Iterator[Any]  # all of it, as text or as the bytes of a binary format. The first holds the start


def open_content(
    path: InputPath,
    encoding: str | None = None,
    *,
    by_line: bool = False,
    enough: Callable[[str], int | None] | None = None,
) -> Content:
    """Open the file. ``enough`` is shown the text so far, and says how much of it will do for the start."""
    if os.path.isdir(path.name):
        return Content(PARQUET, iter(()))
    blocks = read_blocks(path)
    first = next(blocks)
    blocks = chain([first], blocks)
    if first.startswith(PARQUET.encode()):
        return Content(PARQUET, blocks)
    if first.startswith(NUMPY.encode("latin-1")) or NPZ.match(first):
        return Content(NUMPY, blocks)
    start = ""
    length = None

    def is_last(chunk: str) -> bool:
        nonlocal start, length
        start += chunk
        length = enough(start[:START]) if enough else None
        return length is not None or len(start) >= START

    _, rest = look_ahead(decode(path, blocks, encoding, by_line), None, is_last)
    if not start and not enough:
        next(rest, None)  # a fault may be waiting
        raise ValueError(f"{path} is empty")
    pieces = [start[i : i + START] for i in range(0, len(start) or 1, START)]  # Python reads the first alone
    return Content(start[: length or START], chain(pieces, rest))


def peek(chunks: Iterable[str], pattern: re.Pattern[str]) -> tuple[re.Match[str] | None, Iterator[str]]:
    """Search the first chunk alone, so that a pipe is not waited for. Return the match and all the chunks."""
    start = next(chunks := iter(chunks))
    return pattern.search(start[:START]), chain([start], chunks)
