"""From one line of JSON to an event for the detector."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, NoReturn

from nx_streambp._files.text import MAX_LINE, shown
from nx_streambp._inputs.spelling import composed

# Each op is the detector's method of that name. These are its required keys, and its optional ones.
_KEYS = {
    "add_node": (("node",), ("neighbors", "label", "known", "weights", "features")),
    "add_edge": (("u", "v"), ("weight",)),
    "remove_edge": (("u", "v"), ()),
    "remove_node": (("node",), ()),
    "set_side_info": (("node", "label"), ()),
    "set_known": (("node", "label"), ()),
}

ClassesByText = Mapping[str, Hashable]  # by their text, with accents composed


class DetectorCall(NamedTuple):
    """A method of the detector, and its keyword arguments."""

    op: str
    arguments: dict[str, Any]


def parse_event(line: str, classes: ClassesByText) -> DetectorCall:
    """Return the line's event, or raise a ValueError that says what is wrong with it."""
    fields = _parse_object(line)
    op = fields.pop("op", "add_node")
    if not isinstance(op, str) or op not in _KEYS:
        raise ValueError(f'"op" must be one of {", ".join(_KEYS)}, not {_described(op)}')
    _check_keys(op, fields)
    arguments: dict[str, Any] = {
        key: _READERS[key](value, key) for key, value in fields.items() if key in _READERS
    }
    if "known" in fields:
        arguments["known"] = _label(fields["known"], classes)
    if op == "set_known":
        arguments["label"] = _label(fields["label"], classes)
    elif "label" in fields:
        arguments["side_info"] = _side_info(fields["label"], classes)
    return DetectorCall(op, arguments)


def _parse_object(line: str) -> dict[str, Any]:
    _check_text(line)
    try:
        fields = _DECODER.decode(line)
    except json.JSONDecodeError as error:
        problem = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        raise ValueError(
            f"{shown(line)} is not JSON ({problem}): write one whole object on each line"
        ) from None
    except RecursionError:
        raise ValueError("the line is nested deeper than the limit of 2 levels") from None
    if not isinstance(fields, dict):
        raise ValueError(f'an event is an object such as {{"node": "x"}}, not {_described(fields)}')
    return fields


def _check_text(line: str) -> None:
    if len(line) > MAX_LINE:
        raise ValueError(f"the line is longer than the limit of {MAX_LINE:,} characters")
    try:
        line.encode()  # fails on the surrogates that stand for undecodable bytes
    except UnicodeEncodeError as error:
        raise ValueError(f"column {error.start + 1} is not UTF-8 text: save the feed as UTF-8") from None


def _check_keys(op: str, fields: dict[str, Any]) -> None:
    required, optional = _KEYS[op]
    for key in fields:
        if key not in required and key not in optional:
            keys = [*required, *optional]
            close = get_close_matches(key[:60].lower(), [*keys, "op"], 1)
            hint = (
                f'did you mean "{close[0]}"?'
                if close
                else f'it takes {", ".join(keys)}, or give another "op"'
            )
            raise ValueError(f"{op} has no key {_described(key)}: {hint}")
    for key in required:
        if key not in fields:
            raise ValueError(f'{op} needs the key "{key}"')


def _node(value: Any, key: str) -> str | int:
    if type(value) is int or (type(value) is str and value):
        return value
    raise ValueError(
        f'an id in "{key}" must be a whole number or a non-empty string, not {_described(value)}'
    )


def _number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise ValueError(f'a value in "{key}" must be a finite number, not {_described(value)}')
    return float(value)


def _list(value: Any, key: str) -> list[Any]:
    if type(value) is not list:
        raise ValueError(f'"{key}" must be a list, not {_described(value)}')
    return value


def _neighbors(value: Any, key: str) -> list[str | int]:
    return [] if value is None else [_node(item, key) for item in _list(value, key)]


def _weights(value: Any, key: str) -> list[float] | None:
    return None if value is None else [_number(item, key) for item in _list(value, key)]


def _features(value: Any, key: str) -> Any:
    """Accept a list or an object. The detector checks it against the other nodes' features."""
    if value is not None and not isinstance(value, list | dict):
        raise ValueError(f'"{key}" must be a list of numbers or an object, not {_described(value)}')
    return value


def _side_info(value: Any, classes: ClassesByText) -> Any:
    if isinstance(value, dict):
        return {_class(name, classes): _number(share, "label") for name, share in value.items()}
    return _label(value, classes)


def _label(value: Any, classes: ClassesByText) -> Hashable:
    return None if value is None or value == "" else _class(value, classes)


def _class(value: Any, classes: ClassesByText) -> Hashable:
    name = composed(str(value)) if type(value) in (str, int) else None
    if name is None or name not in classes:
        names = ", ".join(map(_described, list(classes)[:10])) + ", ..." * (len(classes) > 10)
        raise ValueError(f"the label must be one of the classes ({names}), not {_described(value)}")
    return classes[name]


def _described(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {_described(key)} is given more than once")
    return fields


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON: write a finite number, or null for no label")


_DECODER = json.JSONDecoder(object_pairs_hook=_unique_keys, parse_constant=_refuse_constant)
_READERS = {
    "node": _node,
    "u": _node,
    "v": _node,
    "neighbors": _neighbors,
    "weight": _number,
    "weights": _weights,
    "features": _features,
}
