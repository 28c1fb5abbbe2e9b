"""Reading side labels from a table or a node attribute."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from nx_streambp._files.tables.cells import LABEL_HEADER
from nx_streambp._files.tables.node_rows import warn_of_lookalikes
from nx_streambp._files.text import InputPath, error_at, shown, warn_about
from nx_streambp._files.text.values import NodeAttributes
from nx_streambp._inputs.spelling import composed, is_escaped, look_escaped, match_ids, restored_cell

_USUAL_MISSING = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "?"})


def read_label_list(
    path: InputPath,
    names: Sequence[str],
    rows: Iterable[tuple[int, str, str]],
    graph: NodeAttributes,
    missing: Collection[str] | None,
) -> tuple[dict[str, str], dict[str, int]]:
    """Take a header and each line's id and label. Return the labels, and the line of every id."""
    listed: dict[tuple[str, str], int] = {}
    for line, node, label in rows:
        listed.setdefault((node, label), line)
    spelt = {node for node, _ in listed}
    is_our_output = set(LABEL_HEADER) <= set(names)
    escaped = (
        look_escaped(spelt | {label for _, label in listed}) if is_our_output else is_escaped(spelt, graph)
    )
    ids = match_ids(spelt, graph, escaped)
    labels: dict[str, str] = {}
    lines: dict[str, int] = {}
    classes: dict[str, bool] = {"": False}
    for (text, label), line in listed.items():
        node = ids[text]
        label = composed(restored_cell(label) if escaped else label)
        if not node or ("\n" in node and node not in graph) or ("\n" in label and not is_our_output):
            problem = f"expected an id and a label, each on one line, not {shown(node)} and {shown(label)}"
            raise error_at(path, line, f"{problem}. Mend or remove the line")
        if label not in classes:
            classes[label] = _is_class(f"{path}, line {line}", label, missing)
        if not classes[label]:
            lines.setdefault(node, line)
        elif node not in labels:
            labels[node] = label
            lines[node] = line
        elif labels[node] != label:
            earlier = f"{shown(labels[node])} on line {lines[node]}"
            raise error_at(path, line, f"{shown(node)} is labelled {shown(label)}, but {earlier}. Keep one")
    if not labels:
        raise ValueError(
            f"{path} holds no labels: it needs an id and a label on each line. "
            "Check --label-delimiter, --label-columns and --label-comments"
        )
    _check_classes(str(path), labels, "--label-columns")
    return labels, lines


def attribute_labels(
    path: str, graph: NodeAttributes, name: str, missing: Collection[str] | None
) -> dict[str, str]:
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


def _is_class(place: str, label: str, missing: Collection[str] | None) -> bool:
    if missing is not None:
        return label not in missing
    if label.lower() in _USUAL_MISSING:
        warn_about(place, f"{shown(label)} was read as no label. If it is a class, give --missing ''")
        return False
    return True


def _check_classes(path: str, labels: dict[str, str], flag: str) -> None:
    classes = dict.fromkeys(labels.values())
    warn_of_lookalikes(path, classes, "classes")
    if len(classes) == len(labels) > 20:
        warn_about(
            path, f"no two nodes share a label. If these are not the classes, choose others with {flag}"
        )
