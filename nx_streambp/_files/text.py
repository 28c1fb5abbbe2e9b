"""From a file's bytes to text: gzip, encodings, line ends and the limits on size."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from nx_streambp._system.progress import progress

MAX_LINE = 1_000_000  # characters in a line, or in one XML tag or value
MAX_DEPTH = 64  # levels of GML lists or XML elements
_CHUNK = 1 << 16

_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"BZh91AY": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
}
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class InputPath:
    """A file's path, and how the command line spells the flags for that file."""

    name: str
    prefix: str = "--"

    def __str__(self) -> str:
        return self.name

    def flag(self, option: str) -> str:
        return self.prefix + option


def error_at(path: InputPath, line: int, problem: str) -> ValueError:
    """Return the error for a problem on one line of a file."""
    return ValueError(f"{path}, line {line}: {problem}")


def warn_about(place: InputPath | str, guess: str) -> None:
    """Tell the user how something doubtful in a file was read."""
    warnings.warn(f"{place}: {guess}", stacklevel=2)


def warn_at(path: InputPath, line: int, guess: str) -> None:
    """Tell the user how a doubtful line was read."""
    warn_about(f"{path}, line {line}", guess)


def shown(value: str) -> str:
    """Quote a user's text for a message, cut to a readable length."""
    return repr(value if len(value) <= 60 else value[:57] + "...")


def composed(text: str) -> str:
    """One of the two ways in which an accent can be stored."""
    return unicodedata.normalize("NFC", text)


def visible(text: str) -> str:
    """What a reader sees: no invisible characters, and one form for spaces, quotes and dashes."""
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return " ".join(text.translate(_STRAIGHT).split())


def read_chunks(path: InputPath, encoding: str | None = None) -> Iterator[str]:
    """Yield the file's text in pieces, with every line end as a newline. One pass, so pipes work too."""
    blocks = _read_blocks(path)
    first = next(blocks, b"")
    for start, what in _NOT_TEXT.items():
        if first.startswith(start):
            raise ValueError(f"{path} is {what}")
    decoder = _Decoder(path, marked_encoding(first, encoding))
    with progress(f"Reading {path}") as advance:
        for block in chain([first], blocks):
            yield decoder.decode(block)
            advance(len(block))
    yield decoder.decode(b"", final=True)


def split_lines(path: InputPath, chunks: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, and refuse an overlong one without reading to its end."""
    number, rest = 1, ""
    for chunk in chunks:
        lines = (rest + chunk).split("\n")
        if len(lines[0]) > MAX_LINE:  # the others are shorter than a chunk
            raise error_at(path, number, f"the line is longer than the limit of {MAX_LINE:,} characters")
        rest = lines.pop()
        yield from enumerate(lines, number)
        number += len(lines)
    yield number, rest.rstrip("\x1a")  # the end-of-file mark of DOS tools


def _read_blocks(path: InputPath) -> Iterator[bytes]:
    with open(path.name, "rb") as file:
        source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            while block := source.read(_CHUNK):
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"{path} is a damaged or incomplete gzip file ({error}): get it again") from None


def marked_encoding(start: bytes, given: str | None) -> str | None:
    """Return the encoding that a byte-order mark, the caller or the content names, in that order."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        return given
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if abs(even - odd) > len(start[:400]) / 8:  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(start)
    name = declared[1].decode() if declared else None
    return None if name is None or name.lower().startswith("utf") else name


def _could_be_code_page(data: bytes) -> bool:
    """Tell a legacy encoding from binary data, and from UTF-8 with a stray byte."""
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return b"\0" not in data and sum(character > "\x7f" for character in text) < 2 * invalid


class _Decoder:
    """Decodes block by block. With no encoding named it reads UTF-8, or Windows-1252 with a warning."""

    def __init__(self, path: InputPath, encoding: str | None) -> None:
        self._path, self._flag = path, path.flag("encoding")
        self._line = 1
        self._may_switch = encoding is None
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._use(encoding or "utf-8")

    def decode(self, block: bytes, final: bool = False) -> str:
        try:
            text = self._codec.decode(block, final)
        except UnicodeDecodeError as error:
            self._switch(error)
            return self.decode(error.object, final)
        except UnicodeError as error:
            raise ValueError(f"{self._path} is not {self._encoding} text: {error}") from None
        self._may_switch &= text.isascii()
        text = self._newlines.decode(text, final).replace("\ufeff", "")  # joined files repeat the mark
        if "\0" in text:
            line = self._line + text.count("\n", 0, text.index("\0"))
            raise error_at(
                self._path, line, f"a zero byte: this is not a text file, or it needs {self._flag}"
            )
        self._line += text.count("\n")
        return text

    def _use(self, encoding: str) -> None:
        try:
            "a".encode(encoding)  # unlike a look-up, this refuses codecs such as zlib
        except LookupError:
            raise ValueError(
                f"{self._path}: unknown encoding {encoding!r}; try 'utf-8' or 'cp1252'"
            ) from None
        self._encoding = encoding
        self._codec = codecs.getincrementaldecoder(encoding)()

    def _switch(self, error: UnicodeDecodeError) -> None:
        data, at = error.object, error.start
        line = self._line + data[:at].decode(self._encoding, "replace").count("\n")
        nearby = data[max(data.rfind(b"\n", 0, at) + 1, at - 20) : at + 20].splitlines()[0]
        if not (self._may_switch and data[:at].isascii() and _could_be_code_page(data)):
            raise error_at(
                self._path,
                line,
                f"{nearby!r} is not {self._encoding} text. Save the file as UTF-8, or give {self._flag}",
            )
        warn_at(
            self._path,
            line,
            f"not UTF-8, so read as Windows-1252: {shown(nearby.decode('cp1252', 'replace'))}. "
            f"If that is wrong, give {self._flag}",
        )
        self._may_switch = False
        self._use("cp1252")
