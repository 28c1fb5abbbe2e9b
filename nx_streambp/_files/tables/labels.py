"""Reading side labels from a table or a node attribute, and matching their ids to a graph."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Collection

from nx_streambp._files.tables.headers import is_number
from nx_streambp._files.tables.layout import Table
from nx_streambp._files.text import InputPath, composed, error_at, shown, visible, warn_about
from nx_streambp._files.text.values import Nodes

_USUAL_MISSING = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "?"})


def read_label_list(
    table: Table, graph: Nodes, missing: Collection[str] | None
) -> tuple[dict[str, str], dict[str, int]]:
    """Return the labels, and the line of every id, whether it has a label or not."""
    first, second = table.pair
    labels: dict[str, str] = {}
    lines: dict[str, int] = {}
    classes: dict[str, bool] = {"": False}
    accented = {composed(node): node for node in graph if not node.isascii()}
    for line, cells in table:
        node, label = cells[first], composed(cells[second])
        if accented and node not in graph:  # macOS and Windows store the same accent in two ways
            node = accented.get(composed(node), node)
        if not node or "\n" in node or "\n" in label:
            problem = f"expected an id and a label, each on one line, not {shown(node)} and {shown(label)}"
            raise error_at(table.path, line, f"{problem}. Mend or remove the line")
        if label not in classes:
            classes[label] = _is_class(f"{table.path}, line {line}", label, missing)
        if not classes[label]:
            lines.setdefault(node, line)
        elif node not in labels:
            labels[node], lines[node] = label, line
        elif labels[node] != label:
            earlier = f"{shown(labels[node])} on line {lines[node]}"
            raise error_at(
                table.path, line, f"{shown(node)} is labelled {shown(label)}, but {earlier}. Keep one"
            )
    if not labels:
        raise ValueError(
            f"{table.path} holds no labels: it needs an id and a label on each line. "
            "Check --label-delimiter, --label-columns and --label-comments"
        )
    _check_classes(str(table.path), labels, "--label-columns")
    return labels, lines


def attribute_labels(path: str, graph: Nodes, name: str, missing: Collection[str] | None) -> dict[str, str]:
    """Return the labels that a node attribute of the graph's file holds."""
    values = {node: attributes[name] for node, attributes in graph.items() if name in attributes}
    for node, value in values.items():
        if not isinstance(value, str):
            raise ValueError(f"{path}: node {shown(node)} has several values for {name!r}. Keep one")
    values = {node: composed(str(value)) for node, value in values.items()}
    classes = {label for label in dict.fromkeys(values.values()) if label and _is_class(path, label, missing)}
    if not classes:
        names = list(dict.fromkeys(key for attributes in graph.values() for key in attributes))
        fix = f"The attributes are {', '.join(map(shown, names[:20]))}" if names else "Give --labels FILE"
        raise ValueError(f"{path}: no node has a label in the attribute {name!r}. {fix}")
    labels = {node: label for node, label in values.items() if label in classes}
    _check_classes(path, labels, "--label-attribute")
    return labels


def mismatch_error(path: InputPath, strangers: dict[str, int], total: int, graph: Nodes) -> ValueError:
    """Return the error for ids that the graph lacks, with examples and the likely cause."""
    examples = ", ".join(f"{shown(node)} (line {line})" for node, line in list(strangers.items())[:5])
    return ValueError(
        f"{path}: {len(strangers):,} of {total:,} ids are not in the graph: {examples}. "
        f"{_likely_cause(list(strangers), graph)} To keep them as nodes without edges, give --add-nodes"
    )


def _is_class(place: str, label: str, missing: Collection[str] | None) -> bool:
    if missing is not None:
        return label not in missing
    if label.lower() in _USUAL_MISSING:
        warn_about(place, f"{shown(label)} was read as no label. If it is a class, give --missing ''")
        return False
    return True


def _check_classes(path: str, labels: dict[str, str], flag: str) -> None:
    classes = dict.fromkeys(labels.values())
    spellings: dict[str, str] = {}
    for label in classes:
        other = spellings.setdefault(_as_number(visible(label).casefold().rstrip(".,;")), label)
        if other != label:
            warn_about(
                path, f"{shown(other)} and {shown(label)} are two classes. If they are one, spell them alike"
            )
            return
    if len(classes) == len(labels) > 20:
        warn_about(
            path, f"no two nodes share a label. If these are not the classes, choose others with {flag}"
        )


def _as_number(text: str) -> str:
    return repr(float(text.replace(",", "."))) if is_number(text) else text


_CAUSES: dict[str, Callable[[str], str]] = {
    "in upper and lower case": str.casefold,
    "in how the number is written, and ids are text": _as_number,
    "in spaces, or in invisible or look-alike characters": visible,
    "in quotes": lambda text: text.strip("'\"\u2018\u2019\u201c\u201d"),
    "outside ASCII, so check --encoding and --label-encoding": lambda text: re.sub(
        r"[^\0-~]+|\?+", "?", text
    ),
    "in a prefix": lambda text: re.sub(r"^\D+(?=\d)", "", text),
}


def _likely_cause(strangers: list[str], graph: Nodes) -> str:
    examples = strangers[:100]
    if not graph:
        return "The graph has no nodes."
    for key in next(iter(graph.values())):
        if {str(attributes.get(key)) for attributes in graph.values()}.issuperset(examples):
            return f"They match the nodes' attribute {key!r}: give --node-key {shlex.quote(key)}."
    for cause, simplify in _CAUSES.items():
        nodes = {simplify(node): node for node in graph}
        for stranger in examples:
            if (node := nodes.get(simplify(stranger))) is not None:
                return f"{shown(stranger)} and the graph's {shown(node)} differ only {cause}."
    if len(examples) == 1 and _is_off_by_one(examples[0], graph):
        return "One file may count from 0 and the other from 1."
    nodes_shown = ", ".join(shown(node) for node, _ in zip(graph, range(3), strict=False))
    return f"The graph has ids like {nodes_shown}; an edge list leaves out nodes that have no edges."


def _is_off_by_one(stranger: str, graph: Nodes) -> bool:
    n = len(graph)
    return (stranger == "0" and str(n) in graph) or (stranger == str(n) and "0" in graph)
