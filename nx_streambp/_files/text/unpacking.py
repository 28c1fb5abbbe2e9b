"""A file's bytes, out of whatever compresses or archives them."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain
from pathlib import PurePosixPath
from typing import IO, Any

from nx_streambp._files.text import InputPath, shown
from nx_streambp._system.extras import lazy
from nx_streambp._system.progress import progress

bz2, gzip, lzma, zlib = map(lazy, ("bz2", "gzip", "lzma", "zlib"))
tarfile, tempfile, zipfile = map(lazy, ("tarfile", "tempfile", "zipfile"))
workbook = lazy("nx_streambp._files.text.workbook")

MAX_LAYERS = 3  # of compression and archives
MAX_COPY = 4 << 30  # bytes of an archive or a Parquet file that is copied to disk to be read
MAX_RATIO = 200  # of a file's unpacked size to its own. Real graphs stay below 50
ANY_RATIO = 128 << 20  # bytes that may be unpacked besides
_BLOCK = 1 << 18
_TAR_MARK = 262  # bytes up to the end of a tar file's signature

_ZIP_DAMAGE = (RuntimeError, UnicodeError, OverflowError)  # a password, an unknown method, a broken index
NPZ = re.compile(
    rb"PK\x03\x04.{26}[\w. -]{1,200}\.npy", re.DOTALL
)  # a zip archive that NumPy is left to open
_PICKLE = (
    "a pickle, which could run any code: if you trust it, load it in Python and save it as GraphML or CSV"
)
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx or CSV",
    b"MATLAB ": "a MATLAB file: read it with scipy.io.loadmat, and save its matrix by scipy.sparse.save_npz",
    b"\x89HDF\r\n": "an HDF5 file, such as .h5ad: open it with anndata or h5py, and save the graph, such as "
    "adata.obsp['connectivities'], with scipy.sparse.save_npz",
    "\u26fe gt".encode(): "graph-tool's .gt: convert it with graph_tool.load_graph(path).save('g.graphml')",
    b"ARROW1": "an Arrow or Feather file: save the table as Parquet",
    b"SQLite format 3": "an SQLite database: export the edges as CSV",
    **dict.fromkeys(
        [b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"], "R's own format: save the graph with write.csv or write_graph"
    ),
    **dict.fromkeys([b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"], _PICKLE),
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through zstd -dc, or use gzip",
    b"7z\xbc\xaf": "a 7z archive: unpack it",
    b"Rar!\x1a": "a RAR archive: unpack it",
}
_NOT_DATA = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^./]|(?:readme|licen[cs]e)[^/]*$)", re.IGNORECASE)
_GRAPH = re.compile(
    r"(?:^|/)out\.[^/]*$|\.(?:mtx|gml|graphml|gexf|net|paj|edges|sif|parquet|graph|adjlist|cyjs)$",
    re.IGNORECASE,
)


def read_blocks(path: InputPath) -> Iterator[bytes]:
    """Yield the unpacked bytes, and those of a pipe as they come. The first block has a line, at least."""
    meter = _Meter(path)
    blocks = meter.stored(_stored_blocks(path))
    for _ in range(MAX_LAYERS + 1):
        start = b""
        while (
            len(start) < _TAR_MARK
            and not re.search(rb"(?s)...[\r\n]", start)
            and (block := next(blocks, b""))
        ):
            start += block
        for signature, what in _UNREAD.items():
            if start.startswith(signature):
                raise ValueError(f"{path} is {what}")
        blocks = chain([start], blocks)
        kind = next((kind for kind, (signature, _) in _LAYERS.items() if re.match(signature, start)), None)
        if kind is None or NPZ.match(start):
            return blocks
        blocks = meter.unpacked(_unpacked(path, kind, blocks), kind in ("zip", "tar"))
    raise ValueError(f"{path} is packed more than the limit of {MAX_LAYERS} times over. Unpack it")


class _Meter:
    """Counts the bytes that go in and come out, so that a small file cannot keep a reader busy for long."""

    def __init__(self, path: InputPath) -> None:
        self._path = path
        self._stored = 0

    def stored(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in blocks:
            self._stored += len(block)
            self._path.check()
            yield block

    def unpacked(self, blocks: Iterator[bytes], is_archive: bool) -> Iterator[bytes]:
        # An archive's member is read from the file itself, so ``stored`` has not counted its bytes.
        if is_archive and os.path.isfile(self._path.name):
            self._stored = os.path.getsize(self._path.name)
        size = 0
        for block in blocks:
            size += len(block)
            check_unpacked_size(self._path, size, self._stored)
            self._path.check()
            yield block


def check_unpacked_size(path: InputPath, size: int, stored: int) -> None:
    if size > ANY_RATIO + MAX_RATIO * stored:
        raise ValueError(
            f"{path} unpacks to more than the limit of {MAX_RATIO} times its size and "
            f"{ANY_RATIO >> 20} MiB. If it really holds a graph, unpack it first"
        )


@contextmanager
def seekable(path: InputPath, blocks: Iterator[bytes]) -> Iterator[IO[bytes]]:
    """Open these bytes as a file: the stored one if they are its own, or else a temporary copy."""
    start = next(blocks)
    if path.name != "-" and not path.is_pipe:
        with open(path.name, "rb") as file:
            if file.read(len(start)) == start:
                file.seek(0)
                yield file
                return
    with tempfile.TemporaryFile() as copy:
        for block in chain([start], blocks):
            copy.write(block)
            if copy.tell() > MAX_COPY:
                raise ValueError(f"{path} unpacks to more than the limit of {MAX_COPY >> 30} GiB. Unpack it")
        copy.seek(0)
        yield copy


def _stored_blocks(path: InputPath) -> Iterator[bytes]:
    if path.name == "-" and sys.stdin is None:
        raise OSError("standard input is closed")
    # Without a buffer, a read returns what a pipe has, and holds no lock that Python would need at its exit.
    stdin: Any = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer) if path.name == "-" else None
    with nullcontext(stdin) if stdin else open(path.name, "rb", buffering=0) as file:
        size = None if stdin or path.is_pipe else os.path.getsize(path.name)
        with progress(f"Reading {path}", size) as advance:
            while block := file.read(_BLOCK):
                yield block
                advance(len(block))


def _unpacked(path: InputPath, kind: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
    damage: Any = (EOFError, OSError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
    damage += _ZIP_DAMAGE if kind == "zip" else ()
    try:
        with _LAYERS[kind][1](path, blocks) as file:
            yield from iter(partial(file.read, _BLOCK) if kind == "zip" else partial(file.read1, _BLOCK), b"")
    except damage as error:
        hint = ". If it is a spreadsheet, save it as CSV" * (kind == "zip")
        raise ValueError(
            f"{path} is a damaged or incomplete {kind} file ({error}): get it again{hint}"
        ) from None


class _BlockFile(io.RawIOBase):
    """A readable file whose content is an iterator of blocks."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


def _decompressor(module: Any) -> Callable[[InputPath, Iterator[bytes]], Any]:
    return lambda path, blocks: module.open(io.BufferedReader(_BlockFile(blocks)))


@contextmanager
def _zip_member(path: InputPath, blocks: Iterator[bytes]) -> Iterator[IO[bytes]]:
    """Open the archive's one data file, or a workbook as CSV."""
    with seekable(path, blocks) as file, zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if "xl/workbook.xml" in names:
            check_unpacked_size(
                path, sum(one.file_size for one in archive.infolist()), file.seek(0, os.SEEK_END)
            )
            for name in names:
                if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in archive.read(name).replace(
                    b"\0", b""
                ):
                    raise ValueError(f"{path} declares XML entities, which are not expanded. Save it as CSV")
            yield io.BufferedReader(_BlockFile(workbook.workbook_blocks(path, file)))
        elif "[Content_Types].xml" in names or "mimetype" in names:
            raise ValueError(f"{path} is a spreadsheet or a document: save it as .xlsx or CSV")
        elif any(name.endswith("data.pkl") for name in names):
            raise ValueError(f"{path} is PyTorch's file, which is {_PICKLE}")
        else:
            with archive.open(_choose(path, names)) as member:
                yield member


@contextmanager
def _tar_member(path: InputPath, blocks: Iterator[bytes]) -> Iterator[Any]:
    with seekable(path, blocks) as file, tarfile.open(fileobj=file, mode="r:") as archive:
        members = {member.name: member for member in archive if member.isfile()}
        yield archive.extractfile(members[_choose(path, members)])


def _choose(path: InputPath, names: Iterable[str]) -> str:
    """Return the archive's only file, or its only graph, or the graph that is named after its folder."""
    files = [name for name in names if not _NOT_DATA.search(name)]
    graphs = [name for name in files if _GRAPH.search(name) and not path.holds_labels]
    main = [name for name in graphs if PurePosixPath(name).stem == PurePosixPath(name).parent.name]
    for choice in (files, graphs, main if all(name.endswith(".mtx") for name in graphs) else []):
        if len(choice) == 1:
            return choice[0]
    listed = ", ".join(map(shown, files[:10])) or "no data"
    raise ValueError(f"{path} is an archive of {listed}. Unpack it, and name one file")


_LAYERS: dict[str, tuple[bytes, Callable[[InputPath, Iterator[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", _decompressor(gzip)),
    "bzip2": (rb"BZh[1-9](?:1AY|\x17rE)", _decompressor(bz2)),
    "xz": (rb"\xfd7zXZ", _decompressor(lzma)),
    "zip": (rb"PK\x03\x04", _zip_member),
    "tar": (rb"(?s)(?=.{0,99}\0).{257}ustar", _tar_member),
}
