"""The caller's own functions as methods. Their signatures say what they are given."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._compare.draw import Answer, Clock, Draw, Method
from nx_streambp._compare.peers import harmonic_cost
from nx_streambp._inputs.by_node import partition_labels
from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp.result import Communities


def as_method(function: Callable[..., Any]) -> Method:
    """Wrap a caller's function as a method, whose needs are read from its parameters."""
    parameters = _parameters(function)
    labelled = "label_name" in parameters or "side_info" in parameters
    optional = "side_info" in parameters and parameters["side_info"].default is None
    package = str(getattr(_unwrapped(function), "__module__", "")).partition(".")[0]
    harmless = package in ("networkx", "nx_streambp")  # others may keep state, so get no extra call
    cost = harmonic_cost if _unwrapped(function) is nx.node_classification.harmonic_function else None
    features: Any = "ignored"
    if "features" in parameters:
        features = "needed" if parameters["features"].default is inspect.Parameter.empty else "used"
    return Method(
        partial(_run, function, labelled),
        labelled,
        features,
        unsupervised=optional,
        warm_up=harmless,
        cost=cost,
    )


def name_of(function: Callable[..., Any]) -> str:
    inner = _unwrapped(function)
    return str(getattr(inner, "__name__", type(inner).__name__))


def _unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    return function.func if isinstance(function, partial) else function


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # compiled, without a signature
        return {}


def _run(function: Callable[..., Any], labelled: bool, draw: Draw, clock: Clock) -> Answer:
    parameters = _parameters(function)
    options = _options(function, draw)
    label_name = (
        options.get("label_name", parameters["label_name"].default) if "label_name" in parameters else None
    )
    G = draw.networkx(own_ids=True, label_name=label_name)
    with clock.running():
        found = function(G, **options)
        if isinstance(found, Iterator):
            found = list(found)
    labels, named = _by_node(found, draw)
    return _answer(labels, named and labelled and draw.side is not None, draw)


def _options(function: Callable[..., Any], draw: Draw) -> dict[str, Any]:
    """Return the keyword arguments that the function has parameters for.

    Keywords that a ``partial`` has bound stay, except for ``side_info`` and ``known``.
    """
    parameters = _parameters(function)
    bound = getattr(function, "keywords", {})
    required = {name for name, parameter in parameters.items() if parameter.default is parameter.empty}
    offers: dict[str, Any] = {"seed": draw.seed, "order": [draw.nodes[i] for i in draw.order.tolist()]}
    if "k" in required and draw.classes:
        offers["k"] = len(draw.classes)
    if "label_name" in required:
        offers["label_name"] = "label"
    if draw.weighted:
        offers["weight"] = "weight"
    if draw.features is not None:
        offers["features"] = draw.features.matrix.copy()
    options = {name: value for name, value in offers.items() if name in parameters and name not in bound}
    if "side_info" in parameters and draw.side is not None:
        known = {draw.nodes[v]: draw.classes[label] for v, label in draw.known().items()}
        apart = known and "known" in parameters
        options |= (
            {"side_info": _side_info(draw), "known": known}
            if apart
            else {"side_info": _side_info(draw) | known}
        )
    return options


def _side_info(draw: Draw) -> dict[Hashable, Any]:
    assert draw.side is not None
    k, soft = draw.side.k, draw.side.soft
    return {
        node: draw.classes[code] if code < k else dict(zip(draw.classes, soft[i].tolist(), strict=False))
        for i, (node, code) in enumerate(zip(draw.nodes, draw.side.guesses.codes.tolist(), strict=True))
        if code != UNKNOWN
    }


def _by_node(found: Any, draw: Draw) -> tuple[Mapping[Any, Any], bool]:
    """Return the label or cluster of each node, and whether those could be the classes' names."""
    if isinstance(found, Communities):
        return found.labels, True
    if isinstance(found, Mapping) or hasattr(found, "to_dict"):
        return dict(found), True
    if isinstance(found, Iterable) and not isinstance(found, str):
        items = found.tolist() if isinstance(found, np.ndarray) else list(found)
        one_each = len(items) == len(draw.nodes)
        if all(isinstance(item, (Set | list) if one_each else (Set | list | tuple)) for item in items):
            return partition_labels([set(item) for item in items], range(len(items)), "its result"), False
        if one_each:
            return dict(zip(draw.nodes, items, strict=True)), True
    raise TypeError(f"it must return sets of nodes, or a label for each node, not {found!r:.60}")


def _answer(labels: Mapping[Any, Any], named: bool, draw: Draw) -> Answer:
    if missing := [node for node in draw.nodes if is_missing(labels.get(node))]:
        raise ValueError(f"its result leaves out {len(missing):,} of the nodes: {shortened(missing)}")
    if strangers := labels.keys() - set(draw.nodes):
        raise ValueError(
            f"its result has nodes that the graph lacks: {shortened(sorted(strangers, key=repr))}"
        )
    values = [labels[node] for node in draw.nodes]
    codes = {name: code for code, name in enumerate(draw.classes if named else dict.fromkeys(values))}
    if unknown := [value for value in dict.fromkeys(values) if value not in codes]:
        raise ValueError(f"its labels {shortened(unknown)} are not classes: return clusters as sets of nodes")
    return Answer(np.array([codes[value] for value in values]), named)
