"""``nx-streambp detect``: label the nodes of a graph file."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from nx_streambp._commands import flags
from nx_streambp._commands.console import PROGRAM
from nx_streambp._commands.node_files import read_node_files
from nx_streambp._commands.output import check_output, write_columns
from nx_streambp._files.reading import read_graph_file
from nx_streambp._files.records import FileGraph
from nx_streambp._inputs.source import Source
from nx_streambp._pipeline.request import first_conflict
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp.communities import bp_communities

cluster = lazy("nx_streambp._commands.cluster")
nested = lazy("nx_streambp.nested")

# The library's name for what a flag gives, where that is another.
_NAMES = dict.fromkeys(("labels", "label_attribute", "probabilities"), "side_info")
_KEYWORDS = ("k", "resolution", "signed", "directed", "bipartite", "min_size")  # passed on as they are


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "detect",
        help="label the nodes of a graph file",
        usage="%(prog)s EDGES [--labels FILE] [--known FILE] [--output FILE] [options]",
        description="Print each node's community as CSV: node,label,probability. "
        "Without labels, communities are found from the edges and any features, and numbered.",
    )
    parser.add_argument("edges", metavar="EDGES", help="a graph file, compressed or not")
    side = parser.add_mutually_exclusive_group()
    side.add_argument(
        "--labels", metavar="FILE", help="a table of nodes and labels, which may be few or noisy"
    )
    side.add_argument(
        "--label-attribute", metavar="NAME", type=flags.text, help="or a node attribute of EDGES"
    )
    side.add_argument(
        "--probabilities", metavar="FILE", help="or a table of nodes, with a column for each class"
    )
    parser.add_argument("--known", metavar="FILE", help="a table of checked labels, never overturned")
    parser.add_argument("--features", metavar="FILE", help="the nodes' features: a table, JSON or a matrix")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    parser.add_argument("-v", "--verbose", action="store_true", help="tell each decision of the search")
    meaning = "run on this Dask cluster; EDGES is then a Parquet file or folder that its workers can read"
    parser.add_argument("--scheduler", metavar="ADDRESS", help=meaning)
    model = flags.add_model_flags(parser)
    model.add_argument("-k", type=int, metavar="N", help="the number of classes or communities")
    flags.add_resolution_flag(model)
    flags.add_parallel_flag(model)
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    model.add_argument("--directed", **switch, help="the direction of edges counts")
    model.add_argument("--bipartite", **switch, help="an edge's two ends are different kinds of node")
    add = parser.add_argument_group("sizes, stability, and going on from an earlier answer").add_argument
    add("--max-size", type=int, metavar="N", help="print a tree whose leaves have at most N nodes")
    add("--min-size", type=int, metavar="N", help="a smaller community joins a neighbour where it can")
    add("--stability", **switch, help="add the share of reruns in which each node keeps its community")
    add("--start", metavar="FILE", help="an earlier output, to change only where the graph calls for it")
    flags.add_graph_flags(
        parser.add_argument_group("reading EDGES", "The layout is found from the file by default.")
    )
    others = "--probabilities and --features take all but --missing, --label-header and --label-columns."
    flags.add_label_flags(parser.add_argument_group("reading --labels and --known", others))
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    with _decisions_shown() if arguments.verbose else nullcontext():
        return _run(arguments)


@contextmanager
def _decisions_shown() -> Iterator[None]:
    """Print the library's log on standard error."""
    log = logging.getLogger("nx_streambp")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{PROGRAM}: %(message)s"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _run(arguments: argparse.Namespace) -> int:
    _refuse_idle_flags(arguments)
    _refuse_conflicts(arguments)
    if arguments.output is not None:
        tables = [arguments.labels, arguments.probabilities, arguments.known, arguments.features]
        check_output(arguments.output, [arguments.edges, *tables])
    if arguments.scheduler is not None:
        return cluster.run(arguments)
    source, options = read_node_files(arguments, _graph(arguments))
    options |= {name: value for name in _KEYWORDS if (value := getattr(arguments, name)) is not None}
    options |= flags.model_options(arguments) | {
        "weight": arguments.weight is not None,
        "parallel": arguments.parallel,
    }
    if arguments.max_size is None:
        found = bp_communities(source, **options)
        if (
            found._by_chance
            and arguments.weight is None
            and arguments.parallel == "max"
            and arguments.k is None
        ):
            warn(f"if {arguments.edges} has weights, they count only with --weight NAME")
        levels: list[Any] = [found]
        columns = {
            "node": source.nodes,
            "label": list(found.labels.values()),
            "probability": found._own_probabilities().tolist(),
        }
    else:
        tree = nested.nested_communities(source, arguments.max_size, **options)
        levels = tree.levels if arguments.stability else []
        columns = tree._columns()
    columns |= _side_columns(source, len(columns["node"]) // len(source.nodes))
    if arguments.stability:
        columns["stability"] = [
            share for level in levels for share in map(level.stability().get, source.nodes)
        ]
    write_columns(arguments.output, columns)
    return 0


def _side_columns(source: Source, levels: int) -> dict[str, list[Any]]:
    """Return the side of each row's node in a two-mode graph, and the node as the file's own id."""
    if source.sides is None or source.side_names is None:
        return {}
    nodes: Any = source.nodes
    ids = [node[1] for node in nodes] if source.has_paired_nodes else nodes
    return {
        "node": ids * levels,
        "side": [source.side_names[side] for side in source.sides.tolist()] * levels,
    }


def _refuse_conflicts(arguments: argparse.Namespace) -> None:
    """Refuse, before any file is read, the flags whose options the library would refuse together."""
    given = {_NAMES.get(flag, flag): flag for flag, value in vars(arguments).items() if value is not None}
    if arguments.max_size is not None or given.keys().isdisjoint(("side_info", "known", "features")):
        model = ("a", "b", "R", "alpha") if arguments.max_size is not None else ("a", "b")
        if flag := next(filter(given.__contains__, model), None):
            given["model"] = flag
    if found := first_conflict(given):
        conflict, other = found
        raise ValueError(
            f"{flags.flag_of(given[conflict.option])} does not go with {flags.flag_of(given[other])}"
        )


def _refuse_idle_flags(arguments: argparse.Namespace) -> None:
    if arguments.labels is not None or arguments.known is not None:
        return
    options = ["label_header", "label_columns"]
    if arguments.probabilities is None and arguments.features is None:
        options += flags.NODE_TABLE_OPTIONS
    if not arguments.label_attribute:
        options.append("missing")
    flags.refuse(arguments, options, "does nothing without --labels FILE")


def _graph(arguments: argparse.Namespace) -> FileGraph:
    graph = read_graph_file(
        arguments.edges,
        label_file=arguments.labels or arguments.known,
        directed=bool(arguments.directed),
        bipartite=bool(arguments.bipartite),
        **flags.graph_options(arguments),
    )
    if not graph.nodes:
        raise ValueError(f"{arguments.edges} holds no nodes")
    return graph
