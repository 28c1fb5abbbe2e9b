"""The one reader of anything that is given for each node: labels, features, or an earlier answer."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from itertools import compress, repeat
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.column_names import (
    ID_WORDS,
    LABEL_WORDS,
    NODE_WORDS,
    columns_named,
    is_index,
    key_word,
)
from nx_streambp._inputs.columns import EVIDENCE, choose_node, past_display_names
from nx_streambp._inputs.frames import Frame, as_pandas, is_frame
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.spelling import is_escaped, match_ids
from nx_streambp._system.caller import warn
from nx_streambp._system.types import Array


class NodeValues(NamedTuple):
    """Rows of values, each with its node. A node may be one that the graph lacks."""

    nodes: Sequence[Hashable]
    values: Any  # a list, an array, a sparse matrix or a Frame
    columns: Sequence[int] = ()  # of a Frame: those that say something of the nodes

    def positions(self, source: Source, name: str) -> Array:
        """Return each row's position in the graph, or -1. A node of the graph may have only one row."""
        if self.nodes is source.nodes or (len(self.nodes) == len(source.nodes) and _same(self.nodes, source)):
            return np.arange(len(self.nodes))
        positions = np.fromiter(map(source.index.get, self.nodes, repeat(-1)), np.intp, len(self.nodes))
        if (counts := np.bincount(positions + 1, minlength=2)[1:]).max() > 1:
            raise ValueError(f"{name} has node {source.nodes[int(counts.argmax())]!r} twice")
        return positions


def read_by_node(source: Source, given: Any, name: str, parts: tuple[type, ...] = (Set,)) -> NodeValues:
    """Read the argument called ``name``. A list whose items are all of the types ``parts`` is a partition."""
    if isinstance(given, NodeValues):  # read from a file
        return given
    given = as_pandas(given)
    if isinstance(given, Frame) or is_frame(given):
        return _from_frame(source, given if isinstance(given, Frame) else Frame(given, name))
    if (values := source.values_of(given)) is not None:
        return NodeValues(source.nodes, values)
    if hasattr(given, "iloc"):  # a pandas Series
        return NodeValues(graph_nodes(source, given.index.tolist(), name, given.index.name), given.tolist())
    given = _without_library(source, given)
    if isinstance(given, np.ndarray) or _is_sparse(given):
        return _in_graph_order(source, given, name)
    by_node = _as_mapping(source, given, name, parts)
    if isinstance(by_node, list):
        return _in_graph_order(source, by_node, name)
    return NodeValues(graph_nodes(source, list(by_node), name), list(by_node.values()))


def _without_library(source: Source, given: Any) -> Any:
    """Return another library's clustering, series or tensor as a mapping, a list or an array."""
    if hasattr(given, "membership") and hasattr(given, "graph"):  # igraph's, or leidenalg's
        vertices = given.graph.vs
        key = next((key for key in ("name", "_nx_name") if key in vertices.attributes()), None)
        if key is None and not isinstance(source.nodes, range):
            return np.array(given.membership)
        return dict(zip(vertices.indices if key is None else vertices[key], given.membership, strict=True))
    for method in ("to_pylist", "to_list"):  # Arrow's and polars'
        if hasattr(given, method):
            return getattr(given, method)()
    return np.asanyarray(given) if hasattr(given, "__array__") and not _is_sparse(given) else given


def _as_mapping(
    source: Source, given: Any, name: str, parts: tuple[type, ...]
) -> Mapping[Any, Any] | list[Any]:
    """Return each node's value from a mapping, from pairs or from a partition, and else the items."""
    if isinstance(given, Mapping):
        has_members = parts and _are_members(source, given)
        return partition_labels(list(given.values()), given, name) if has_members else given
    if isinstance(given, Iterable) and not isinstance(given, bytes):
        items = list(given)
        names = getattr(given, "names", None)  # of a result's sets
        if parts and _are_pairs(source, items):
            return dict(items)
        if all(isinstance(item, Set if names else parts) for item in items):
            members = [item.tolist() if isinstance(item, np.ndarray) else item for item in items]
            return partition_labels(members, names or range(len(items)), name)
        if not isinstance(given, Set):
            return items
    raise TypeError(
        f"{name} must be a mapping by node, a node attribute's name, a table, an array "
        f"or a list of sets, not {given!r:.60}"
    )


def _are_pairs(source: Source, items: list[Any]) -> bool:
    """Whether these are pairs of a node and its label, which unlike communities of two share a value."""
    if not all(isinstance(one, tuple) and len(one) == 2 and isinstance(one[1], Hashable) for one in items):
        return False
    nodes, labels = ({item[i] for item in items} for i in (0, 1))
    return len(labels) < len(nodes) == len(items) and not nodes.isdisjoint(source.index)


def _are_members(source: Source, given: Mapping[Any, Any]) -> bool:
    """Whether this maps communities to sets of nodes, and not some nodes to a few classes each."""
    if not given or not all(isinstance(value, Set) for value in given.values()):
        return False
    members = set().union(*given.values())
    return not given.keys() <= source.index.keys() or 2 * len(members) > len(source.nodes)


def partition_labels(
    parts: list[Set[Hashable]], names: Iterable[Hashable], name: str
) -> dict[Hashable, Hashable]:
    labels: dict[Hashable, Hashable] = {}
    for label, part in zip(names, parts, strict=True):
        if repeated := labels.keys() & part:
            raise ValueError(
                f"{name} is not a partition: node {min(repeated, key=repr)!r} is in two of its sets"
            )
        labels.update(dict.fromkeys(part, label))
    return labels


def graph_nodes(source: Source, ids: list[Any], name: str, column: Hashable = None) -> Sequence[Hashable]:
    """Return each id as the graph spells it. ``column`` is the name of the ids, which may be a side's."""
    if len(ids) == len(source.nodes) and _same(ids, source):
        return source.nodes
    try:
        if all(map(source.index.__contains__, ids)):
            return ids
    except TypeError:
        raise TypeError(f"{name} must name nodes, but one of its ids is not hashable") from None
    ids = _respelt(source, ids)
    return _with_sides(source, ids, name, column) if source.has_paired_nodes else ids


def _respelt(source: Source, ids: list[Any]) -> list[Any]:
    known = _known_ids(source)
    texts = {text for text in ids if isinstance(text, str)}
    spelling = match_ids(texts, known, is_escaped(texts, known))
    return [spelling.get(one, one) for one in ids]


def _known_ids(source: Source) -> Collection[Any]:
    """Return the nodes, and also their bare ids if they are pairs of a side and an id."""
    nodes: Any = source.nodes
    return {*nodes, *(node[1] for node in nodes)} if source.has_paired_nodes else source.index


def _with_sides(source: Source, ids: list[Any], name: str, column: Hashable) -> list[Hashable]:
    """Return bare ids with their side. One that both sides have goes to the side that fits the ids best."""
    index = source.index
    names: Any = source.side_names
    if column in names:
        return [one if one in index else (column, one) for one in ids]
    found = {side: sum((side, one) in index for one in set(ids)) for side in names}
    sizes = Counter(node[0] for node in source.nodes)  # type: ignore[index]
    best, other = sorted(names, key=lambda side: (-found[side], found[side] < sizes[side]))
    shared = [one for one in ids if (best, one) in index and (other, one) in index]
    if shared and (found[best] < len(set(ids)) or found[best] == found[other]):
        warn(
            f"{name} has ids that are on both sides, such as {shared[0]!r}. "
            f"They were taken for the side {best!r}. To settle it, name their column {best!r} or {other!r}, "
            f"or give nodes such as {(best, shared[0])!r}"
        )
    return [next((node for node in (one, (best, one), (other, one)) if node in index), one) for one in ids]


def _in_graph_order(source: Source, values: Any, name: str) -> NodeValues:
    """Take a row for each node, or for each of one side, and warn where the graph's order may surprise."""
    shape = getattr(values, "shape", None) if not isinstance(values, Frame) else None
    if shape is not None and len(shape) not in (1, 2):
        raise ValueError(f"{name} must have a row for each node, not the shape {shape}")
    count = len(values) if shape is None else shape[0]
    nodes = source.nodes
    for side in () if source.sides is None or count == len(nodes) else (source.sides, ~source.sides):
        if count == np.count_nonzero(side):  # if the sides are of one size, the first
            nodes = list(compress(source.nodes, side))
    if count != len(nodes):
        what = "entries" if shape is None or len(shape) == 1 else "rows"
        raise ValueError(f"{name} has {count:,} {what}, but the graph has {len(nodes):,} nodes")
    numbers = nodes if not source.has_paired_nodes else [node[1] for node in nodes]  # type: ignore[index]
    if not isinstance(numbers, range) and set(numbers) == set(range(count)) and numbers != list(range(count)):
        warn(
            f"{name} is read in the graph's order of nodes ({shortened(nodes)}), and not by their "
            "numbers. To settle it, give a mapping by node, or a DataFrame with the nodes as its index"
        )
    return NodeValues(nodes, values)


def _from_frame(source: Source, frame: Frame) -> NodeValues:
    """Find the nodes of a table's rows: in a column of ids, in its index, or else by their order."""
    names = [str(name).strip() for name in frame.names]
    column = _id_column(source, frame) if frame.node_column is None else frame.node_column
    columns = [i for i, name in enumerate(names) if i != column and (column is None or not is_index(name))]
    if column is None and frame.index is None:
        if len(frame) != len(source.nodes) and source.sides is None:
            raise ValueError(
                f"{frame.place} needs a column named 'node', or a row for each node in the graph's order"
            )
        return _in_graph_order(source, frame, frame.place)._replace(columns=columns)
    ids = frame.index.tolist() if column is None else list(frame.values(column))
    by_text = {str(side): side for side in source.side_names or ()}
    for i in columns_named(names, ["side"]):
        if by_text and set(map(str, frame.values(i))) <= by_text.keys():
            columns.remove(i)
            pairs = zip(map(by_text.get, map(str, frame.values(i))), _respelt(source, ids), strict=True)
            ids = [pair if pair in source.index else pair[1] for pair in pairs]
    title = frame.index.name if column is None else frame.names[column]
    return NodeValues(graph_nodes(source, ids, frame.place, title), frame, columns)


def _id_column(source: Source, frame: Frame) -> int | None:
    """Return the column that names the rows' nodes, if one does."""
    if not frame.head().names:
        return None
    known = _known_ids(source)
    sides = [i for i, name in enumerate(frame.names) if name in (source.side_names or ())]
    column = sides[0] if sides else choose_node(frame.head(), known)
    return column if column is not None and _holds_the_nodes(source, frame, column, known) else None


def _holds_the_nodes(source: Source, frame: Frame, column: int, known: Collection[Any]) -> bool:
    """Whether a column of ids names the rows, and neither the index nor the rows' order does."""
    index = frame.index
    name = frame.names[column]
    if index is not None and not all(node in known for node in index[:EVIDENCE]):
        return True
    if index is not None and (index.name is not None or index.dtype.kind != "i"):
        return False
    is_default = index is None or np.array_equal(index, np.arange(len(index)))
    if name in (source.side_names or ()) or key_word(str(name)) in (NODE_WORDS if is_default else ID_WORDS):
        return True
    if index is None and (not frame.is_numeric(column) or len(frame) != len(source.nodes)):
        return True
    if index is None and _same(frame.values(column), source):
        return True
    if is_default and not frame.kind(column).startswith("float"):
        how = "in the graph's order" if index is None else "by its index"
        warn(f"{frame.place} is read {how}. If the column {name!r} holds the nodes, name it 'node'")
    return False


def label_column(rows: NodeValues) -> int | None:
    """Return the column of a table that is named like one of labels or communities, or None."""
    head = rows.values.head()
    named = [i for i in columns_named(head.names, LABEL_WORDS) if i in rows.columns]
    node = next((i for i in columns_named(head.names, NODE_WORDS) if i not in rows.columns), None)
    return past_display_names(head, node, named[0]) if named else None


def _same(ids: Sequence[Hashable], source: Source) -> bool:
    return list(ids) == list(source.nodes)


def _is_sparse(given: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(given)
