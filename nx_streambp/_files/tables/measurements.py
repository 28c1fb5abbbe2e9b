"""A column of features from its text: numbers, dates, vectors, tags or a category."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from nx_streambp._files.tables.node_rows import warn_of_lookalikes
from nx_streambp._files.tables.times import TimeReader
from nx_streambp._files.text import (
    EITHER,
    InputPath,
    decimal_mark,
    error_at,
    parse_number,
    shown,
    ungrouped,
    warn_about,
)
from nx_streambp._inputs.columns import is_date
from nx_streambp._inputs.feature_schema import as_number, level_text
from nx_streambp._inputs.frames import factorize
from nx_streambp._inputs.spelling import composed

_GAPS = frozenset(["", "?", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"])
_GAPS |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}  # a spreadsheet's errors
_FEWEST_NUMBERS = 20  # different ones, among which a little text is a mistake and not a category
_UNIT = re.compile(r"^([-+]?)[$€£¥]\s*|\s*[$€£¥%]$")
_LIST = re.compile(r"[\[({].*[\])}]|(?:-?[\d.]+,){2,}-?[\d.]+|.*\w\|\w.*", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,\[\](){}]+)""")


def read_column(
    path: InputPath, name: Any, cells: Sequence[Any], lines: Sequence[int], mark: str | None
) -> Any:
    """Return an array of numbers, or else a list of the values. ``mark`` is the table's decimal mark."""
    if not isinstance(cells[0], str):
        return list(cells)
    codes, texts = factorize(cells)
    stated = [text for text in texts if text.lower() not in _GAPS]
    try:
        if stated and all(map(is_date, stated)):
            value_of = dict(zip(stated, _seconds(stated), strict=True))
        else:
            value_of = dict(zip(stated, _numbers(path, name, stated, mark), strict=True))
    except ValueError as error:
        raise ValueError(f"{path}, column {name!r}: {error}") from None
    numbers = np.array([value_of.get(text, math.nan) for text in texts])
    words = [text for text, value in value_of.items() if value != value]
    if not words:
        return numbers[codes]
    if 4 * sum(map(bool, map(_LIST.fullmatch, words))) > len(words):
        return tags_if_ragged([None if text.lower() in _GAPS else _items(text) for text in cells])
    count = len(stated) - len(words)
    has_fractions = (np.modf(numbers)[0] > 0).any()
    if count >= (3 * len(words) if has_fractions else max(_FEWEST_NUMBERS, 10 * len(words))):
        problem = f"the column {name!r} holds numbers, but {shown(words[0])} is none"
        raise error_at(path, lines[cells.index(words[0])], f"{problem}. Mend the cell, or leave it empty")
    if all(re.fullmatch(r"\d+:[-\d.e]+", word) for word in words) and isinstance(name, int):
        raise ValueError(f"{path} looks like svmlight's format. Read it with scikit-learn, and save an .npz")
    if count > 2 * len(words):
        warn_about(path, f"the column {name!r} was read as a category, since {shown(words[0])} is no number")
    warn_of_lookalikes(path, dict.fromkeys(map(composed, stated)), f"values of {name!r}")
    return [composed(text) or None for text in cells]


def _numbers(path: InputPath, name: Any, texts: list[str], mark: str | None) -> list[float]:
    """Read numbers, with NaN for other text. The column, or else its table, settles what 1.050 means."""
    own = decimal_mark(texts[:1000])
    if own == "." and "_" not in "".join(texts):
        with suppress(ValueError):
            return list(map(float, texts))
    units = [0.01 if text.endswith("%") else 1 for text in texts]
    texts = [_UNIT.sub(r"\1", text) for text in texts]
    mark = own or decimal_mark(texts) or mark
    doubtful = next((text for text in texts if "." in text and EITHER.fullmatch(text)), None)
    if doubtful and mark is None and any(text.isdecimal() and len(text) == 3 for text in texts):
        guess = f"{shown(doubtful)} in the column {name!r} was read as a fraction"
        warn_about(path, f"{guess}. If the point marks thousands, remove it")
    return [
        parse_number(ungrouped(text, mark), "value") * unit for text, unit in zip(texts, units, strict=True)
    ]


def _seconds(texts: list[str]) -> list[Any]:
    """Read dates. Any one of them may settle whether the day or the month comes first."""
    readings = []
    for order in (None, "dmy", "mdy"):
        with suppress(ValueError):
            readings.append(list(map(as_number, map(TimeReader(order).read, texts))))
            if order is None:
                break
    if len(readings) == 2:
        raise ValueError(
            f"the day or the month could come first in {shown(texts[0])}. Write dates as 2024-03-21"
        )
    return readings[0] if readings else [math.nan] * len(texts)


def tags_if_ragged(values: list[Any]) -> list[Any]:
    """Return lists of whole numbers that differ in length as tags, since they cannot be vectors."""
    lists = [value for value in values if isinstance(value, list)]
    has_fractions = any(type(item) is float and item % 1 for own in lists for item in own)
    if has_fractions or len(set(map(len, lists))) < 2:
        return values
    return [list(map(level_text, value)) if isinstance(value, list) else value for value in values]


def _items(text: str) -> Any:
    """Return a cell such as ``[0.5, 1]`` as a vector, and one such as ``['a', 'b']`` or ``a|b`` as tags."""
    if text[0] not in "[({" and not re.fullmatch(r"[-\d.,]+", text):
        return [tag.strip() for tag in text.split("|")]
    items = _ITEM.findall(text)
    with suppress(ValueError):
        return [float(bare) for _, _, bare in items]
    return ["".join(item) for item in items]
