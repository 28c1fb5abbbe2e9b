"""Scoring a result, and the block model's numbers for a labelled graph."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from nx_streambp._inputs.arguments import number, whole_number
from nx_streambp._inputs.by_node import partition_labels
from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.side_info import read_side_info
from nx_streambp._inputs.source import lookalike
from nx_streambp._learn.rates import block_rates
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

sparse = lazy("scipy.sparse")
csgraph = lazy("scipy.sparse.csgraph")


def accuracy(result: Any, truth: Any, *, permute: bool = False) -> float:
    """Return the share of the nodes whose label is right.

    Parameters
    ----------
    result : Communities, mapping or list of sets
        The labels found. The sets of a plain list are named by their positions.
    truth : mapping, list of sets, or array
        The true labels; an array is indexed by node. Nodes are scored where both give a label, so a
        snapshot is scored on the nodes that it holds, and ``truth`` may cover a test set only.
    permute : bool
        Score under the best one-to-one matching of classes. Use it where the names mean nothing.
        Without it, a score that is low for that reason comes with a warning.

    Examples
    --------
    >>> accuracy([{0, 1}, {2, 3}], {0: 1, 1: 1, 2: 0, 3: 1}, permute=True)
    0.75
    """
    found, true = _labels(result, "result"), _labels(truth, "truth")
    nodes = [node for node in found if not is_missing(true.get(node))]
    if not nodes:
        hint = lookalike(next(iter(found)), true) if found else ""
        raise ValueError(f"no node of the result has a true label{hint}")
    if permute:
        return _matched_accuracy(found, true, nodes)
    score = sum(bool(found[node] == true[node]) for node in nodes) / len(nodes)
    if not score and set(found.values()).isdisjoint(true.values()):
        warn(
            f"the result and the truth have no label in common ({found[nodes[0]]!r:.40} against "
            f"{true[nodes[0]]!r:.40}), so the score is 0: pass permute=True to match them"
        )
    elif _has_arbitrary_names(result) and (matched := _matched_accuracy(found, true, nodes)) > score:
        warn(f"communities found without labels have arbitrary numbers: permute=True scores {matched:.3f}")
    return score


def _has_arbitrary_names(result: Any) -> bool:
    return isinstance(result, Communities) and result.params.scale is not None and result._side_labels is None


def _matched_accuracy(found: Mapping[Any, Any], true: Mapping[Any, Any], nodes: list[Hashable]) -> float:
    """Return the accuracy on these nodes under the best one-to-one matching of labels."""
    rows = _numbered([found[node] for node in nodes])
    columns = _numbered([true[node] for node in nodes])
    counts = sparse.csr_array((np.ones(len(nodes)), (rows, columns)))
    counts = counts if counts.shape[0] <= counts.shape[1] else counts.T
    # A spare column for each row, worth next to nothing, lets a class stay unmatched.
    table = sparse.hstack([counts, sparse.eye(counts.shape[0]) * (0.1 / len(nodes))], format="csr")
    return round(table[csgraph.min_weight_full_bipartite_matching(table, maximize=True)].sum()) / len(nodes)


def oracle_parameters(G: Any, truth: Any) -> tuple[float, float]:
    """Return the ``a`` and ``b`` that fit a graph whose classes are known.

    ``a`` is ``n`` times the share of linked pairs inside classes, and ``b`` the same between them.
    ``truth`` takes the forms of ``side_info``. Nodes without a label count in ``n`` only.

    Examples
    --------
    >>> import networkx as nx
    >>> oracle_parameters(nx.barbell_graph(4, 0), [{0, 1, 2, 3}, {4, 5, 6, 7}])
    (8.0, 0.5)
    """
    source = open_graph(G)
    labels = read_side_info(source, truth, name="truth")[0].labels
    known = labels >= 0
    if not known.any():
        raise ValueError("truth gives no node of the graph a label")
    ends = source.graph().ends
    ends = (np.cumsum(known) - 1)[ends[known[ends].all(axis=1)]]
    a, b = block_rates(labels[known], *ends.T)
    scale = len(labels) / int(known.sum())
    return a * scale, b * scale


def signal_to_noise(k: int, a: float, b: float) -> float:
    """Return ``(a - b) ** 2 / (k * (a + (k - 1) * b))``.

    Without side labels, no efficient method is known to beat chance unless this is above 1, the
    Kesten-Stigum threshold.

    Examples
    --------
    >>> signal_to_noise(2, 7, 1)
    2.25
    """
    k, a, b = whole_number("k", k), number("a", a), number("b", b)
    degree = a + (k - 1) * b
    return (a - b) ** 2 / (k * degree) if degree else 0.0


def _labels(given: Any, name: str) -> Mapping[Any, Any]:
    if isinstance(given, Communities):
        return given.labels
    if isinstance(given, Mapping):
        return given
    if hasattr(given, "to_dict"):  # a pandas Series
        return given.to_dict()
    if hasattr(given, "get_graph"):  # a graph-tool property map
        source = open_graph(given.get_graph())
        return dict(zip(source.nodes, source.attribute(given), strict=True))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(
            f"{name} must be a mapping from node to label, a list of sets or an array, not {given!r}"
        )
    items = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if all(isinstance(item, Set) for item in items):
        return partition_labels(items, range(len(items)), name)
    return dict(enumerate(items))


def _numbered(labels: list[Hashable]) -> Array:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)
