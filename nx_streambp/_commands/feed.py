"""The lines of standard input, as soon as they are there."""

from __future__ import annotations

import codecs
import io
import select
from collections.abc import Callable, Iterator
from typing import NamedTuple

from nx_streambp._files.pipes import POLL_SECONDS
from nx_streambp._files.text import MAX_LINE
from nx_streambp._files.text.decoding import Newlines, marked_encoding

_BLOCK = 1 << 16


class FeedLine(NamedTuple):
    number: int
    text: str  # trimmed, never empty, and cut just past the limit on its length
    ended: bool = True  # false for a last line without a line end


def read_batches(source: io.BufferedIOBase, stopped: Callable[[], object]) -> Iterator[list[FeedLine]]:
    """Yield the lines of each read, and no lines now and then while idle, until the end or ``stopped()``."""
    decoder = _FeedDecoder()
    splitter = _LineCutter()
    while not stopped():
        if not _is_ready(source):
            yield []
        elif block := source.read1(_BLOCK):
            yield splitter.split(decoder.decode(block))
        else:
            yield splitter.split(decoder.decode(b"", final=True)) + splitter.finish()
            return


def _is_ready(source: io.BufferedIOBase) -> bool:
    try:
        return bool(select.select([source], [], [], POLL_SECONDS)[0])
    except OSError:  # Windows cannot wait on a pipe, so there the read itself waits
        return True


class _FeedDecoder:
    """Decodes UTF-8, unless the first bytes show UTF-16 or UTF-32. A bad byte becomes a surrogate."""

    def __init__(self) -> None:
        self._start = b""
        self._codec: codecs.IncrementalDecoder | None = None

    def decode(self, block: bytes, final: bool = False) -> str:
        if self._codec is None:
            block = self._start = self._start + block
            if len(block) < 4 and not final:  # the longest byte-order mark, and shorter than any event
                return ""
            self._codec = _codec_for(block)
        try:
            return self._codec.decode(block, final)
        except UnicodeDecodeError as error:
            if final:  # cut in the middle of a character
                return "\udc80"
            raise ValueError(f"standard input is not {error.encoding} text throughout") from None


def _codec_for(start: bytes) -> codecs.IncrementalDecoder:
    if start.startswith(b"\x1f\x8b"):
        raise ValueError("standard input is gzipped: pipe it through gzip -dc")
    encoding = marked_encoding(start, None) or ""
    if encoding.startswith(("utf-16", "utf-32")):
        return codecs.getincrementaldecoder(encoding)("surrogatepass")
    return codecs.getincrementaldecoder("utf-8")("surrogateescape")


class _LineCutter:
    """Ends a line at LF, CRLF or CR, and holds no more of one than the limit."""

    def __init__(self) -> None:
        self._number = 1
        self._rest = ""
        self._skipping = False  # the rest of an overlong line
        self._newlines = Newlines()

    def split(self, text: str) -> list[FeedLine]:
        parts = self._newlines.convert(text).split("\n")
        parts[0] = "" if self._skipping else self._rest + parts[0]
        *whole, self._rest = parts
        lines = [FeedLine(number, _trimmed(part)) for number, part in enumerate(whole, self._number)]
        self._number += len(whole)
        self._skipping &= not whole
        if len(self._rest) > MAX_LINE:  # refused now, and not when it ends
            lines.append(FeedLine(self._number, _trimmed(self._rest)))
            self._rest = ""
            self._skipping = True
        return [line for line in lines if line.text]

    def finish(self) -> list[FeedLine]:
        text = _trimmed(self._rest)
        return [FeedLine(self._number, text, ended=False)] if text else []


def _trimmed(text: str) -> str:
    """Strip white space, byte-order marks, and the end-of-file mark of DOS tools."""
    return text[: MAX_LINE + 1] if len(text) > MAX_LINE else text.strip(" \t\ufeff\x1a")
