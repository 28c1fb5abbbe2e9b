"""CSV cells that a spreadsheet shows as text and never runs, and that read back as they were."""

from __future__ import annotations

import re

from nx_streambp._inputs.spelling import is_formula

LABEL_HEADER = ("node", "label", "probability")  # of the table that ``detect`` writes

# Spreadsheets split at semicolons and tabs too. Our own reader would see a comment, or columns of numbers.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[#%]|\s#\s|^\d+\s+\d+\s+\d')


def csv_cell(text: str) -> str:
    """Return a safe cell, in quotes if it needs them."""
    if text.isalnum():
        return text
    text = safe_cell(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def safe_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet could run as a formula.

    That is text that starts with ``=``, ``+``, ``-``, ``@``, a tab or a carriage return, also after white
    space. A plain signed number stays as it is. Text that looks escaped already gets one apostrophe more.

    >>> [safe_cell(text) for text in ("=1+1", " @ann", "'@ann", "-1+2", "-1", "a=b")]
    ["'=1+1", "' @ann", "''@ann", "'-1+2", '-1', 'a=b']
    """
    return "'" + text if is_formula(text.lstrip("'")) else text
