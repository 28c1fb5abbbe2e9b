"""Attribute values that have a declared type."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from nx_streambp._files.text import InputPath, shown, warn_at

NodeAttributes = Mapping[str, Mapping[str, Any]]  # the attributes of each id

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Typed(str):
    """A value as it is written, which is how labels and ids use it. ``value`` is what it means."""

    value: bool | int | float


def typed(text: str, value: bool | int | float) -> Typed:
    result = Typed(text)
    result.value = value
    return result


def with_types(attribute: Any) -> Any:
    """Return the attribute with each ``Typed`` text replaced by its value."""
    if isinstance(attribute, dict):
        return {key: with_types(item) for key, item in attribute.items()}
    if isinstance(attribute, list):
        return [with_types(item) for item in attribute]
    return attribute.value if isinstance(attribute, Typed) else attribute


def as_number(text: str) -> int | float:
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


_TYPES: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: _TRUTHS[text.lower()],
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), as_number),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
}


class Values:
    """The values of one file. Those of an attribute that mean the same are spelt as the first of them."""

    def __init__(self, path: InputPath) -> None:
        self._path = path
        self._known: dict[tuple[str, bool, Any], Typed] = {}
        self._warned = False

    def read_all(self, line: int, stated: dict[str, tuple[str, str]]) -> dict[str, str]:
        """Given each attribute's type and text, return the values of those that have one."""
        values = ((name, self._read(line, name, kind, text)) for name, (kind, text) in stated.items())
        return {name: value for name, value in values if value is not None}

    def _read(self, line: int, name: str, kind: str, text: str) -> str | None:
        """Return the value, or None for an empty one and for NaN."""
        if not text or (convert := _TYPES.get(kind.lower())) is None:
            return text or None
        try:
            value = convert(text)
        except (KeyError, ValueError):
            if not self._warned:
                warn_at(
                    self._path,
                    line,
                    f"{shown(name)} is of type {kind}, but {shown(text)} is not. It stays text",
                )
            self._warned = True
            return text
        if value != value:
            return None
        key = name, isinstance(value, bool), value
        if key not in self._known:
            self._known[key] = typed(text, value)
        return self._known[key]
