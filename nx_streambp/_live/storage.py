"""A detector's file: a ZIP of one JSON header and NumPy arrays. ``docs/detector.md`` has the format."""

from __future__ import annotations

import io
import json
import os
import zipfile
from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_streambp._system.atomic import replacing
from nx_streambp._system.types import Array

FORMAT, VERSION = "nx_streambp detector", 2
ARRAYS = {
    "edges": "<u4",
    "weights": "<f4",
    "side": "<i4",
    "known": "<i4",
    "soft": "<f4",
    "messages": "<f4",
    "reported": "<i4",
}
_JSON_TYPES = (str, int, float, bool, type(None))

Record = dict[str, Any]  # the header's entries and the arrays, by name


def write_record(path: str | os.PathLike[str], record: Record) -> None:
    """Replace the file in one step."""
    header = {"format": FORMAT} | {key: value for key, value in record.items() if key not in ARRAYS}
    for key, role in (("nodes", "node"), ("classes", "class"), ("missing", "missing value")):
        header[key] = [_to_json(name, role, name) for name in header[key]]
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header))
        for name, dtype in ARRAYS.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, record[name].astype(dtype, copy=False), allow_pickle=False)


def read_record(path: str | os.PathLike[str]) -> Record:
    """Read a file, running nothing in it. The ZIP's checksums catch damage."""
    with open(path, "rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            header = json.loads(_member(archive, "header.json"))
            if header["format"] != FORMAT:
                raise ValueError("it holds something else")
            if header["version"] <= VERSION:
                old = header["version"] == 1
                for key in ("nodes", "classes") if old else ("nodes", "classes", "missing"):
                    header[key] = list(map(_from_json, header[key]))
                header |= {name: _array(archive, name) for name in ARRAYS if not (old and name == "known")}
        except Exception as error:  # zipfile, json and NumPy raise a dozen kinds between them
            raise damaged(path, error) from error
    check_version(header, repr(os.fspath(path)))
    return header


def check_version(record: Record, origin: str) -> None:
    if record["version"] > VERSION:
        raise ValueError(
            f"{origin} has format version {record['version']}, which is newer than this release reads "
            f"({VERSION}): upgrade nx_streambp"
        )


def damaged(path: str | os.PathLike[str], cause: Exception) -> ValueError:
    return ValueError(f"{os.fspath(path)!r} is not a saved detector, or is damaged or cut short: {cause}")


def as_tuples(value: Any) -> Any:
    """Undo what JSON does to tuples."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:  # so the file's size bounds the memory
        raise ValueError(f"{name} is compressed")
    return archive.read(name)


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    array = np.lib.format.read_array(io.BytesIO(_member(archive, f"{name}.npy")), allow_pickle=False)
    if array.dtype != ARRAYS[name]:
        raise ValueError(f"{name} holds {array.dtype}")
    return np.ascontiguousarray(array, array.dtype.newbyteorder("="))


def _to_json(value: Any, role: str, whole: Hashable) -> Any:
    if type(value) in _JSON_TYPES:
        return value
    if type(value) is tuple:
        return [_to_json(item, role, whole) for item in value]
    if isinstance(value, np.generic) and value.dtype.kind in "biufU" and type(value.item()) in _JSON_TYPES:
        return {"numpy": value.dtype.str[1:], "value": value.item()}
    raise TypeError(
        f"cannot save the {role} {whole!r}: a file keeps strings, integers, floats and tuples of them, "
        f"not {type(value).__name__}; pickle takes any"
    )


def _from_json(value: Any) -> Hashable:
    if isinstance(value, dict):
        dtype = np.dtype(value["numpy"])
        if dtype.kind not in "biufU":
            raise ValueError(f"an id has the type {dtype}")
        return dtype.type(value["value"])
    return tuple(map(_from_json, value)) if isinstance(value, list) else value
