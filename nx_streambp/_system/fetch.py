"""Files by checksum: from the cache folder, else downloaded into it."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

from nx_streambp._system.extras import lazy
from nx_streambp._system.progress import on_terminal

pooch = lazy("pooch")
exceptions = lazy("requests.exceptions")

CACHE_VARIABLE = "NX_STREAMBP_DATA"
ATTEMPTS = 3
PAUSE_SECONDS = 1.0
TIMEOUT_SECONDS = 30


class Source(NamedTuple):
    """Where a file is served: as itself, or as a member of a zip archive with its own checksum."""

    url: str
    member: str | None = None
    archive_sha256: str | None = None


class RemoteFile(NamedTuple):
    """A file's name in the cache, its checksum, and its sources in the order to try them."""

    name: str
    sha256: str
    sources: tuple[Source, ...]


def cache_folder() -> Path:
    """Return the folder that holds the data sets."""
    if folder := os.environ.get(CACHE_VARIABLE):
        return Path(folder).expanduser()
    return Path(pooch.os_cache("nx_streambp"))


def fetch(*files: RemoteFile) -> list[Path]:
    """Return the paths of verified copies. Nothing is written when they are all there already."""
    folder = cache_folder()
    wanted = [file for file in files if not _is_intact(folder / file.name, file.sha256)]
    for index, file in enumerate(wanted):
        failures = _download(file, folder) if file.sources else ["it has no public address that we know of"]
        if failures:
            raise OSError(_advice(wanted[index:], folder, failures))
    return [folder / file.name for file in files]


def _is_intact(path: Path, sha256: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def _download(file: RemoteFile, folder: Path) -> list[str]:
    """Put the file in the folder and return nothing, or return why each source failed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=folder)
    except OSError as error:
        return [f"cannot write to {folder}: {error.strerror}"]
    failures: dict[Source, str] = {}
    with scratch:
        for attempt in range(ATTEMPTS):
            time.sleep(attempt * PAUSE_SECONDS)
            for source in file.sources:
                try:
                    _retrieve(file, source, Path(scratch.name)).replace(folder / file.name)
                except (OSError, ValueError) as error:  # the errors of requests are OSErrors
                    failures[source] = f"{source.url}: {_reason(error)}"
                else:
                    return []
    return list(failures.values())


def _retrieve(file: RemoteFile, source: Source, scratch: Path) -> Path:
    download = pooch.HTTPDownloader(progressbar=on_terminal(), timeout=TIMEOUT_SECONDS)
    target = scratch / file.name
    if source.member is None:
        download(source.url, str(target), None)
    else:
        archive = scratch / "archive.zip"
        download(source.url, str(archive), None)
        _verify(archive, source.archive_sha256)
        with (
            zipfile.ZipFile(archive) as zipped,
            zipped.open(source.member) as member,
            target.open("wb") as out,
        ):
            shutil.copyfileobj(member, out)
    _verify(target, file.sha256)
    return target


def _verify(path: Path, sha256: str | None) -> None:
    if sha256 is None or not _is_intact(path, sha256):
        raise ValueError("what it sent has the wrong checksum")


def _reason(error: Exception) -> str:
    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"HTTP status {error.response.status_code}"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the download was cut short"
    if isinstance(error, exceptions.ConnectionError | exceptions.Timeout):
        return f"no connection ({type(error).__name__})"
    return str(error)


def _advice(files: list[RemoteFile], folder: Path, failures: list[str]) -> str:
    lines = [f"Could not download {files[0].name}:", *(f"  {failure}" for failure in failures)]
    lines.append(
        f"To work offline, save these in {folder}, or set {CACHE_VARIABLE} to a folder that has them:"
    )
    for file in files:
        state = " (the copy there has the wrong checksum)" if (folder / file.name).exists() else ""
        origin = [f"    from {source.url}" for source in file.sources[:1]]
        lines += [f"  {file.name}{state}", *origin, f"    SHA-256 {file.sha256}"]
    return "\n".join(lines)
