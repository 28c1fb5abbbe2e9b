"""What a call asks for, checked once. Its graph is read once, and sorted once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.settings import PaperModel
from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.order import NodeOrder
from nx_streambp._inputs.arguments import Options, flag, number, whole_number
from nx_streambp._inputs.params import Params
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._system.types import Array


class Conflict(NamedTuple):
    """An option, those that it does not go with, and the error, which may name them and their values."""

    option: str
    others: tuple[str, ...]
    text: str = "{option} does not go with {other}: leave one of them out"


_LABELS = ("side_info", "known")
_NO_MODEL = "without side labels, {option} does not go with a, b, p, W or params: leave those out"

# "model" stands for a, b, p, W or params in a call without labels or features.
CONFLICTS = (
    Conflict(
        "start",
        (*_LABELS, "features"),
        "start is for graphs without side labels or features: leave one of them out",
    ),
    Conflict(
        "resolution",
        ("features",),
        "resolution={resolution!r} does not go with features: give k=, or neither",
    ),
    Conflict(
        "resolution",
        _LABELS,
        "resolution={resolution!r} is for graphs without side labels: leave one of them out",
    ),
    Conflict("signed", ("features",), "signed=True does not go with features: leave one of them out"),
    Conflict("resolution", ("model",), _NO_MODEL),
    Conflict("signed", ("model",), _NO_MODEL),
    Conflict(
        "k", ("resolution",), "k={k} and resolution={resolution:g} both set the scale: give one of them"
    ),
    Conflict(
        "start",
        ("k", "model", "signed"),
        "start does not go with k, classes, a, b, p, W or signed: leave those out",
    ),
    Conflict("signed", ("directed", "bipartite")),
    Conflict("directed", ("model",), _NO_MODEL),
    Conflict("bipartite", ("model",), _NO_MODEL),
    Conflict("min_size", (*_LABELS, "features", "k", "model")),
    # Only the command line can ask for these together.
    Conflict("max_size", (*_LABELS, "features", "k", "model", "resolution", "signed", "scheduler")),
    Conflict("start", ("scheduler",)),
)


def first_conflict(given: Collection[str]) -> tuple[Conflict, str] | None:
    """Return the first conflict among these options, and the other option in it."""
    found = (
        (row, other) for row in CONFLICTS if row.option in given for other in row.others if other in given
    )
    return next(found, None)


def refuse_conflicts(given: Mapping[str, Any]) -> None:
    """Raise the error of the first conflict among these options."""
    if (found := first_conflict(given)) is not None:
        conflict, other = found
        raise ValueError(conflict.text.format(option=conflict.option, other=other, **given))


@dataclass
class Request:
    """A graph, what is known of its nodes, and the options. Making one refuses those that conflict."""

    source: Source
    weighting: Weighting
    options: Options
    side_info: Any = None
    known: Any = None
    missing: Any = None
    features: Any = None
    resolution: float | None = None
    start: Any = None
    params: Params | None = None
    directed: bool = False
    min_size: int | None = None
    trim_radius: bool = False  # whether learning may choose a smaller radius

    def __post_init__(self) -> None:
        if self.repeats_search:
            self._take_scale_from_params()
        if self.resolution is not None and not self.has_side_information:
            self.resolution = number("resolution", self.resolution)
        if self.min_size is not None:
            self.min_size = whole_number("min_size", self.min_size)
        self.directed = flag("directed", self.directed)
        refuse_conflicts({name: value for name, value in self._by_name().items() if value is not None})
        if not self.has_labels and self.k and self.k > len(self.source.nodes) > 0:
            raise ValueError(f"k={self.k} is more than the graph's {len(self.source.nodes):,} nodes")
        if self.heeds_direction and self.resolution is None and not self.k:
            self.resolution = 1.0

    @property
    def heeds_direction(self) -> bool:
        """Whether the search is for directed modularity or Barber's, which have no scale of their own."""
        return (self.directed or self.source.sides is not None) and not self.has_side_information

    @property
    def has_labels(self) -> bool:
        return self.side_info is not None or self.known is not None

    @property
    def has_side_information(self) -> bool:
        return self.has_labels or self.features is not None

    @property
    def repeats_search(self) -> bool:
        """Whether ``params`` is from a search without labels, which is to be run again."""
        return self.params is not None and bool(self.params.scale) and not self.has_side_information

    @property
    def has_model(self) -> bool:
        """Whether the caller gave a model of the edges, or the classes' shares."""
        settings = self.options.settings
        if self.repeats_search:
            return isinstance(settings, PaperModel)
        return settings.has_model or settings.p is not None

    @property
    def k(self) -> int | None:
        """The number of classes that was asked for, as ``k`` or as ``classes``."""
        return self.options.k or len(self.options.classes or ()) or None

    @property
    def graph(self) -> Graph:
        """The simple graph, with the nodes in the caller's order."""
        return self._graph_and_loops[0]

    @cached_property
    def order(self) -> NodeOrder:
        return NodeOrder(self.source.sorted_order)

    @cached_property
    def sorted_graph(self) -> Graph:
        return self.order.sort_graph(self.graph)

    @property
    def sorted_loops(self) -> Array:
        """The weight of each sorted node's self-loop, or 0."""
        return self.order.sort(self._graph_and_loops[1])

    @cached_property
    def sorted_arcs(self) -> Arcs | None:
        """The direction of the edges among the sorted nodes, if the search heeds it."""
        if not self.heeds_direction:
            return None
        if self.directed:
            return self._arcs.renumbered(self.order.indices(self.graph.n))
        return Arcs.from_sides(self.sorted_graph, self.order.sort(self.source.sides))

    @property
    def sides(self) -> Array | None:
        """The name of each node's side, in a two-mode graph."""
        if self.source.sides is None or self.source.side_names is None:
            return None
        return np.fromiter(self.source.side_names, object, 2)[self.source.sides.astype(np.intp)]

    @cached_property
    def _arcs(self) -> Arcs:
        tails, heads, weights = self.source.arcs(self.weighting)
        return Arcs(tails, heads, np.ones(len(tails)) if weights is None else weights)

    @cached_property
    def _graph_and_loops(self) -> tuple[Graph, Array]:
        if self.directed and self.heeds_direction:
            return self._arcs.graph_and_loops(len(self.source.nodes))
        return self.source.graph_and_loops(self.weighting)

    def _take_scale_from_params(self) -> None:
        assert self.params is not None
        if self.params.scale != "k":
            self.options = self.options._replace(classes=None, k=None)
        if self.params.scale == "resolution" and self.resolution is None:
            self.resolution = self.params.resolution

    def _by_name(self) -> dict[str, Any]:
        """Return the options under their names in ``CONFLICTS``. One that was left out is None."""
        names = (*_LABELS, "features", "resolution", "start")
        return {name: getattr(self, name) for name in names} | {
            "k": self.k,
            "signed": self.weighting.signed or None,
            "directed": self.directed or None,
            "bipartite": self.source.sides,
            "min_size": None if self.min_size == 1 else self.min_size,
            "model": (self.has_model and not self.has_side_information) or None,
        }
