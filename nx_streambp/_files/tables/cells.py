"""CSV cells that a spreadsheet shows as text and never runs."""

from __future__ import annotations

import re

_FORMULA = re.compile(r"\s*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # spreadsheets split at semicolons and tabs too
_NUMBER = re.compile(r" *[-+](?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *")


def csv_cell(text: str) -> str:
    """A safe cell, in quotes if it needs them."""
    text = safe_cell(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def safe_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet could run as a formula.

    That is text that starts with ``=``, ``+``, ``-``, ``@``, a tab or a carriage return, also after white
    space. A plain signed number stays as it is.

    >>> [safe_cell(text) for text in ("=1+1", " @ann", "-1+2", "-1", "+2.5", "a=b")]
    ["'=1+1", "' @ann", "'-1+2", '-1', '+2.5', 'a=b']
    """
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
