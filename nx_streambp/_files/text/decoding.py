"""From bytes to text: encodings and line ends."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from nx_streambp._files.text import MAX_LINE, InputPath, error_at, shown, warn_at

_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")


def decode(path: InputPath, blocks: Iterable[bytes], encoding: str | None, by_line: bool) -> Iterator[str]:
    """Yield the text in pieces, with every line end as a newline.

    With ``by_line``, a fault is raised after the lines before it, wherever the blocks happen to end.
    """
    blocks = iter(blocks)
    first = next(blocks, b"")
    encoding = marked_encoding(first, encoding)
    decoder = _Decoder(path, encoding)
    blocks = chain([first], blocks)
    for block in _single_lines(blocks, hold=encoding is None) if by_line else blocks:
        yield decoder.decode(block)
    yield decoder.decode(b"", final=True)


def _single_lines(blocks: Iterable[bytes], hold: bool) -> Iterator[bytes]:
    """Cut up the blocks that could hold a fault. With ``hold``, the start of a line waits for its end."""
    rest = b""
    for block in blocks:
        block = rest + block
        end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1 if hold and len(rest) < MAX_LINE else len(block)
        block, rest = block[:end], block[end:]
        yield from [block] if block.isascii() and b"\0" not in block else block.splitlines(keepends=True)
    yield rest


def marked_encoding(start: bytes, given: str | None) -> str | None:
    """Return the encoding that a byte-order mark, the caller or the content names, in that order."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        return given
    even = start[0:400:2].count(0)
    odd = start[1:400:2].count(0)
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


class Newlines:
    """Turns CR and CRLF into LF, piece by piece. A last CR counts at once, for a pipe may pause there."""

    def __init__(self) -> None:
        self._after_return = False

    def convert(self, text: str) -> str:
        if not text:
            return text
        rest_of_crlf = self._after_return and text[0] == "\n"
        self._after_return = text[-1] == "\r"
        text = text[rest_of_crlf:]
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class _Decoder:
    """Decodes block by block. With no encoding named it reads UTF-8, or Windows-1252 with a warning."""

    def __init__(self, path: InputPath, encoding: str | None) -> None:
        self._path = path
        self._flag = path.flag("encoding")
        self._line = 1
        self._may_switch = encoding is None
        self._newlines = Newlines()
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
        text = self._newlines.convert(text).replace("\ufeff", "")  # joined files repeat the mark
        if "\0" in text:
            line = self._line + text.count("\n", 0, text.index("\0"))
            raise error_at(
                self._path, line, f"a zero byte: this is not a text file, or it needs {self._flag}"
            )
        self._line += int(np.count_nonzero(np.frombuffer(text.encode("utf-8", "replace"), np.uint8) == 10))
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
        """Go on in Windows-1252 after a byte that is not UTF-8, or raise an error if that cannot be."""
        data = error.object
        at = error.start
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
