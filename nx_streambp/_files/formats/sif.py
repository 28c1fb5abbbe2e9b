"""Cytoscape's simple interaction format: a node, a kind of interaction and its targets on each line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.text import InputPath, error_at, shown, split_lines
from nx_streambp._files.text.content import peek
from nx_streambp._inputs.column_names import named_ends
from nx_streambp._inputs.columns import is_number, overlap

_TAB = re.compile(r"\S\t+ *\S")


def fits_suffix(start: str) -> bool:
    """Whether a file that is named ``.sif`` is one, and not a table with a header, two columns or weights."""
    rows = [
        _cells(line, "\t" in start) for line in start.split("\n")[:200] if line.strip() and line[0] != "#"
    ]
    triples = [cells for cells in rows if len(cells) > 2]
    if not triples or named_ends(rows[0]) == (0, 2) or rows[0][0] == "PARTICIPANT_A":
        return False
    first, second, third, *_ = zip(*triples, strict=False)
    are_ends = overlap(first, second) > overlap(first, third) or (
        not all(map(is_number, first)) and 2 * len(set(second)) > len(second)  # kinds would repeat
    )
    return not (are_ends and all(map(is_number, third)))


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the interactions of all kinds. If tabs part the names, spaces belong to them."""
    tab, chunks = peek(chunks, _TAB)
    nodes: dict[str, Mapping[str, Any]] = {}

    def edges() -> Iterator[Edge]:
        seen = set()
        for line, text in split_lines(path, chunks):
            cells = _cells(text, tab is not None or _TAB.search(text) is not None)
            if not cells or cells[0].startswith("#"):
                continue
            if len(cells) == 2:
                problem = f"{shown(text)} needs a node, an interaction and its targets, or a node alone"
                raise error_at(path, line, f"{problem}. For an edge list give --format edges")
            if not options.feed:
                nodes.update(dict.fromkeys([cells[0], *cells[2:]], NO_ATTRIBUTES))
            for target in cells[2:]:
                if (entry := (*cells[:2], target)) not in seen:
                    yield line, cells[0], target, None, None
                if not options.feed:  # in a whole graph, a repeated entry counts once
                    seen.add(entry)

    return Listing(nodes, edges())


def _cells(line: str, by_tabs: bool) -> list[str]:
    cells = (cell.strip() for cell in line.split("\t" if by_tabs else None))
    return [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == '"' else cell for cell in cells if cell]
