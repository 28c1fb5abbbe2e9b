"""An Excel workbook as the text of a table, through openpyxl."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from nx_streambp._files.text import InputPath, shown, warn_about
from nx_streambp._system.extras import optional

_ROWS = 1000  # in a block


def workbook_blocks(path: InputPath, file: IO[bytes]) -> Iterator[bytes]:
    """Yield the first sheet that has a table, as CSV in UTF-8. A formula gives the value that was saved."""
    openpyxl = optional("openpyxl")
    try:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        filled = [sheet for sheet in book.worksheets if _margin(sheet) is not None]
        if len(filled) > 1:
            warn_about(path, f"only the first of its sheets, {shown(filled[0].title)}, was read")
        rows = (
            filled[0].iter_rows(min_col=(_margin(filled[0]) or 0) + 1, values_only=True)
            if filled
            else iter(())
        )
        while batch := list(islice(rows, _ROWS)):
            text = io.StringIO()
            csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_text, row) for row in batch)
            yield text.getvalue().encode()
    except MemoryError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise ValueError(f"{path} is a damaged workbook ({error!r:.200}): save it again, or as CSV") from None


def _margin(sheet: Any) -> int | None:
    """Return the number of empty columns before the table, or None if no row near the top has two cells."""
    rows = ([i for i, cell in enumerate(row) if cell is not None] for row in islice(sheet.values, _ROWS))
    return min((columns[0] for columns in rows if columns[1:]), default=None)


def _text(value: Any) -> str:
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
