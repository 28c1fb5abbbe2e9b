"""Other spellings of a node's id: accents that are stored apart, and the apostrophe before a formula."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

_FORMULA = re.compile(r"\s*[=+\-@\t\r]")
_NUMBER = re.compile(r" *[-+](?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *")


def composed(text: str) -> str:
    """Return the text in Unicode's form NFC, so that equal accents compare equal."""
    return unicodedata.normalize("NFC", text)


def is_escaped(ids: Collection[str], nodes: Collection[Any]) -> bool:
    """Whether the graph shows that apostrophes were put before ids that look like formulas."""
    return look_escaped(ids) and any(text not in nodes and restored_cell(text) in nodes for text in ids)


def match_ids(ids: Iterable[str], nodes: Collection[Any], escaped: bool) -> dict[str, str]:
    """Return the graph's spelling of each id: macOS and Windows store the same accent in two ways."""
    accented = {composed(node): node for node in nodes if isinstance(node, str) and not node.isascii()}

    def matched(text: str) -> str:
        if escaped and (restored_cell(text) in nodes or text not in nodes):
            text = restored_cell(text)
        return accented.get(composed(text), text) if accented and text not in nodes else text

    return {text: matched(text) for text in ids}


def restored_cell(cell: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running a cell."""
    return cell[1:] if cell.startswith("'") and is_formula(cell.lstrip("'")) else cell


def look_escaped(cells: Collection[str]) -> bool:
    """Whether some of these may have got such an apostrophe. A bare formula shows that none has."""
    is_changed = any(cell != restored_cell(cell) for cell in cells if cell.startswith("'"))
    return is_changed and not any(map(is_formula, cells))


def is_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None and not _NUMBER.fullmatch(text)
