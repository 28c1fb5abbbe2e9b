"""Warnings about ids that are probably slips: a word among numbers, or two spellings of one name."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import filterfalse, islice

from nx_streambp._files.tables.packed import joined
from nx_streambp._files.text import InputPath, shown, visible, warn_about
from nx_streambp._inputs.columns import is_number, number_value

_NUMERIC = re.compile(r"\n(?=[-+.,\d])(?![0-9]+\n)([-+.,\d][-+.,\deE]*)(?=\n)")


def check_words(path: InputPath, ids: Collection[str]) -> None:
    """Warn if all ids but one or two are numbers: those may be a header, a total or a missing value."""
    if _are_whole_numbers(joined(ids)):
        return
    words = list(islice(filterfalse(is_number, filterfalse(str.isdecimal, ids)), 3))
    if 0 < len(words) < 3 and len(ids) > 5:
        warn_about(
            path,
            f"every id is a number but {' and '.join(map(shown, words))}. "
            "If that is a header, a total or a missing value, remove its line",
        )


def check_spellings(path: InputPath, ids: Collection[str]) -> None:
    """Warn of ids that differ only by case, a full stop, look-alike characters or a number's spelling."""
    text = "\n" + joined(ids)  # most files are cleared by a few passes over this
    if _are_whole_numbers(text):
        return
    twins = [
        (node, plain)
        for node in _NUMERIC.findall(text)
        if (plain := _as_whole(node)) != node and plain in ids
    ]
    if not text.isascii() or text != text.lower() or ".\n" in text:
        plain_ids = [(node if node.isascii() else visible(node)).casefold().rstrip(".") for node in ids]
        if len(set(plain_ids)) < len(ids):
            firsts: dict[str, str] = {}
            pairs = (
                (firsts.setdefault(plain, node), node) for plain, node in zip(plain_ids, ids, strict=True)
            )
            twins += [(one, other) for one, other in pairs if one != other and (other, one) not in twins[:3]]
    if twins:
        first, *others = (f"{one!a:.60} and {other!a:.60}" for one, other in twins[:3])
        more = "".join(f", as are {pair}" for pair in others)
        more += f", and {len(twins) - 3:,} more pairs" * (len(twins) > 3)
        warn_about(path, f"{first} are two nodes{more}. If they are one, spell them alike")


def _are_whole_numbers(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, b"0123456789\n")


def _as_whole(node: str) -> str:
    return f"{number_value(node):.17g}" if is_number(node) else node
