"""METIS and Chaco: a line of counts, and then the neighbours of node 1, of node 2 and so on."""

from __future__ import annotations

import re
from collections.abc import Iterable

from nx_streambp._files.formats.declared import check_count
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.text import AFTER_COMMENTS, InputPath, error_at, parse_count, shown, split_lines
from nx_streambp._files.text.content import START

_COUNTS = re.compile(r"([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,4}))?)?")
_OTHERWISE = "If it is not METIS, give --format edges or adjlist"


def fits_suffix(start: str) -> bool:
    """Whether a text starts as such a file does, with its counts right, or each edge listed at both ends."""
    head = re.match(rf"{AFTER_COMMENTS}{_COUNTS.pattern}[ \t]*\n", start)
    if head is None:
        return False
    lines = [line.split() for line in start[head.end() :].rstrip().split("\n") if not line.startswith("%")]
    if len(lines) > int(head[1]):
        return False
    skipped, has_weights = _layout(head)
    if len(start) < START:  # the whole file
        return sum(map(len, lines)) == skipped * int(head[1]) + 2 * int(head[2]) * (1 + has_weights)
    lists = {str(node): cells[skipped :: 1 + has_weights] for node, cells in enumerate(lines[:-1], 1)}
    returned = [node in lists[other] for node in lists for other in lists[node] if other in lists]
    return all(returned) if returned else len(set(map(len, lists.values()))) > 2


def _layout(head: re.Match[str]) -> tuple[int, int]:
    """Return the number of values before a node's neighbours, and 1 if a weight follows each of those."""
    has_sizes, has_node_weights, has_weights = map(int, (head[3] or "").zfill(3))
    return has_sizes + has_node_weights * int(head[4] or 1), has_weights


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List each edge once. A blank line is a node without neighbours."""
    lines = ((number, text.strip()) for number, text in split_lines(path, chunks))
    lines = (item for item in lines if item[1])
    first_line, text = next((item for item in lines if item[1][0] not in "%#"), (1, ""))
    if (head := _COUNTS.fullmatch(text)) is None:
        raise error_at(
            path, first_line, f"expected the numbers of nodes and of edges, not {shown(text)}. {_OTHERWISE}"
        )
    n, m = int(head[1]), int(head[2])
    check_count(path, first_line, n, 2 * m)
    skipped, has_weights = _layout(head)
    edges: list[Edge] = []
    above = first_line  # the lines so far that are no node's
    for line, text in lines:
        if text[0] in "%#":
            above += 1
            continue
        node = line - above
        cells = text.split()[skipped:]
        neighbours = list(map(parse_count, cells[:: 1 + has_weights]))
        if (
            node > n
            or len(cells) % (1 + has_weights)
            or not all(other and other <= n for other in neighbours)
        ):
            problem = (
                f"expected the neighbours of node {node:,} of {n:,}{', each with a weight' * has_weights}"
            )
            raise error_at(path, line, f"{problem}, not {shown(text)}. {_OTHERWISE}")
        weights = cells[1::2] if has_weights else [None] * len(cells)
        edges += [
            (line, str(node), str(other), weight, None)
            for other, weight in zip(neighbours, weights, strict=True)
        ]
    pairs = {edge[1:3] for edge in edges}
    if len(edges) + sum(u == v for u, v in pairs) < 2 * m or any((v, u) not in pairs for u, v in pairs):
        problem = f"these {m:,} edges are not all listed at both ends. Is a line missing, or a blank one?"
        raise error_at(path, first_line, f"{problem} {_OTHERWISE}")
    edges = [edge for edge in edges if options.directed or edge[1] <= edge[2]]
    return Listing(dict.fromkeys(map(str, range(1, n + 1)), NO_ATTRIBUTES), edges)
