"""A live object's file: a ZIP of one JSON header and NumPy arrays. The manual has the formats."""

from __future__ import annotations

import io
import json
import os
import zipfile
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._system.atomic import replacing
from nx_streambp._system.types import Array

_JSON_TYPES = (str, int, float, bool, type(None))

Record = dict[str, Any]  # the header's entries and the arrays, by name


class Format(NamedTuple):
    """What one kind of object stores. Each part is given for every version, from 1."""

    holds: str
    arrays: tuple[Mapping[str, str], ...]  # their types, by name
    ids: tuple[Mapping[str, str], ...]  # the header's lists of the caller's values, with what each value is

    @property
    def version(self) -> int:
        return len(self.arrays)


_ARRAYS = {
    "edges": "<u4",
    "weights": "<f4",
    "side": "<i4",
    "soft": "<f4",
    "messages": "<f4",
    "reported": "<i4",
}
_IDS = {"nodes": "node", "classes": "class"}
_FEATURE_ARRAYS_3 = {
    "feature_starts": "<i8",
    "feature_columns": "<i4",
    "feature_values": "<f8",
    "feature_present": "|b1",
    "own_side": "<i4",
    "own_soft": "<f4",
    "map_counts": "<i8",
    "map_idf": "<f4",
    "map_topics": "<f4",
    "map_measurements": "<i8",
    "map_means": "<f8",
    "map_spreads": "<f8",
    "map_components": "<f4",
    "map_centre": "<f4",
    "map_weights": "<f4",
    "map_offsets": "<f4",
    "map_shares": "<f8",
}
FEATURE_ARRAYS = _FEATURE_ARRAYS_3 | {"map_origins": "<f8", "map_knees": "<f8", "map_zeros_are_gaps": "|b1"}
_ARRAYS_2 = _ARRAYS | {"known": "<i4"}
_IDS_2 = _IDS | {"missing": "missing value"}
_IDS_3 = _IDS_2 | {"feature_names": "feature's name"}
DETECTOR = Format(
    "detector",
    (_ARRAYS, _ARRAYS_2, _ARRAYS_2 | _FEATURE_ARRAYS_3, _ARRAYS_2 | FEATURE_ARRAYS),
    (_IDS, _IDS_2, _IDS_3, _IDS_3),
)
VERSION = DETECTOR.version


def write_record(path: str | os.PathLike[str], record: Record, format: Format = DETECTOR) -> None:
    """Replace the file in one step."""
    arrays = format.arrays[-1]
    header = {"format": f"nx_streambp {format.holds}"} | {
        key: record[key] for key in record if key not in arrays
    }
    for key, role in format.ids[-1].items():
        header[key] = [_to_json(name, role, name) for name in header[key]]
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header))
        for name, dtype in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, record[name].astype(dtype, copy=False), allow_pickle=False)


def read_record(path: str | os.PathLike[str], format: Format = DETECTOR) -> Record:
    """Read a file, running nothing in it. The ZIP's checksums catch damage."""
    with open(path, "rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            header = json.loads(_member(archive, "header.json"))
            if header["format"] != f"nx_streambp {format.holds}":
                raise ValueError(f"it holds something else, {header['format']!r:.40}")
            if header["version"] <= format.version:
                at = range(1, format.version + 1).index(header["version"])
                header |= {key: list(map(_from_json, header[key])) for key in format.ids[at]}
                header |= {name: _array(archive, name, dtype) for name, dtype in format.arrays[at].items()}
        except Exception as error:  # zipfile, json and NumPy raise a dozen kinds between them
            raise damaged(path, error, format) from error
    check_version(header, repr(os.fspath(path)), format)
    return header


def check_version(record: Record, origin: str, format: Format = DETECTOR) -> None:
    if record["version"] > format.version:
        raise ValueError(
            f"{origin} has format version {record['version']}, which is newer than this release reads "
            f"({format.version}): upgrade nx_streambp"
        )


def damaged(path: str | os.PathLike[str], cause: Exception, format: Format = DETECTOR) -> ValueError:
    return ValueError(
        f"{os.fspath(path)!r} is not a saved {format.holds}, or is damaged or cut short: {cause}"
    )


def require(holds: Any, what: str) -> None:
    """Refuse a record in which a check of ``what`` has failed."""
    if not holds:
        raise ValueError(f"its {what} cannot be right")


def as_tuples(value: Any) -> Any:
    """Undo what JSON does to tuples."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:  # so the file's size bounds the memory
        raise ValueError(f"{name} is compressed")
    return archive.read(name)


def _array(archive: zipfile.ZipFile, name: str, dtype: str) -> Array:
    array = np.lib.format.read_array(io.BytesIO(_member(archive, f"{name}.npy")), allow_pickle=False)
    if array.dtype != dtype:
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
