"""``nx-streambp detect``: label the nodes of a graph file."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import Any

from nx_streambp._commands import flags
from nx_streambp._commands.output import check_output, write_table
from nx_streambp._files.label_list import attribute_labels
from nx_streambp._files.reading import read_graph_file, read_labels
from nx_streambp._files.records import FileGraph
from nx_streambp._inputs.classes import shortened
from nx_streambp._system.memory import require_memory
from nx_streambp.communities import bp_communities
from nx_streambp.result import Communities


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "detect",
        help="label the nodes of a graph file",
        usage="%(prog)s EDGES [--labels FILE] [--output FILE] [options]",
        description="Print each node's community as CSV: node,label,probability. "
        "Without side labels, communities are found from the edges alone and numbered.",
    )
    parser.add_argument("edges", metavar="EDGES", help="a graph file, compressed or not")
    side = parser.add_mutually_exclusive_group()
    side.add_argument(
        "--labels", metavar="FILE", help="a table of nodes and labels, which may be few or noisy"
    )
    side.add_argument(
        "--label-attribute", metavar="NAME", type=flags.text, help="or a node attribute of EDGES"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    model = flags.add_model_flags(parser)
    model.add_argument("-k", type=int, metavar="N", help="the number of classes")
    flags.add_resolution_flag(model)
    flags.add_parallel_flag(model)
    flags.add_graph_flags(
        parser.add_argument_group("reading EDGES", "The layout is found from the file by default.")
    )
    flags.add_label_flags(parser.add_argument_group("reading the labels"))
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    _refuse_idle_flags(arguments)
    if arguments.output is not None:
        check_output(arguments.output, [arguments.edges, arguments.labels])
    graph = _graph(arguments)
    labels = _labels(arguments, graph)
    ids, adjacency = graph.to_sparse(arguments.parallel)
    found = bp_communities(
        adjacency,
        None if labels is None else list(map(labels.get, ids)),
        k=arguments.k,
        classes=None if labels is None else _classes(labels.values(), arguments.k),
        weight=arguments.weight is not None or arguments.parallel == "sum",
        signed=bool(flags.graph_options(arguments).get("signed")),
        resolution=arguments.resolution,
        **flags.model_options(arguments),
    )
    write_table(arguments.output, _rows(ids, found))
    return 0


def _refuse_idle_flags(arguments: argparse.Namespace) -> None:
    if arguments.labels is not None:
        return
    options = ["add_nodes", *(f"label_{name}" for name in flags.TABLE_FLAGS)]
    for option in options if arguments.label_attribute else [*options, "missing"]:
        if getattr(arguments, option) is not None:
            raise ValueError(f"{flags.flag_of(option)} does nothing without --labels FILE")


def _graph(arguments: argparse.Namespace) -> FileGraph:
    graph = read_graph_file(arguments.edges, label_file=arguments.labels, **flags.graph_options(arguments))
    if not graph.nodes:
        raise ValueError(f"{arguments.edges} holds no nodes")
    return graph


def _labels(arguments: argparse.Namespace, graph: FileGraph) -> dict[str, str] | None:
    if arguments.label_attribute is not None:
        return attribute_labels(arguments.edges, graph.nodes, arguments.label_attribute, arguments.missing)
    if arguments.labels is None:
        return None
    options = {name: getattr(arguments, f"label_{name}") for name in flags.TABLE_FLAGS}
    return read_labels(
        arguments.labels, graph, add_nodes=bool(arguments.add_nodes), missing=arguments.missing, **options
    )


def _classes(labels: Iterable[str], k: int | None) -> list[str]:
    """The labels, then numbers up to ``k``: as text, or the number 0 would print like the label "0"."""
    seen = set(labels)
    if k is None:
        return sorted(seen)
    if k < len(seen):
        raise ValueError(f"-k is {k}, but there are {len(seen):,} labels: {shortened(sorted(seen))}")
    require_memory(200 * k, f"-k {k}")
    unused = (name for name in map(str, count()) if name not in seen)
    return [*sorted(seen), *islice(unused, k - len(seen))]


def _rows(ids: list[str], found: Communities) -> Iterator[tuple[str, str, float]]:
    return zip(ids, map(str, found.labels.values()), found._own_probabilities().tolist(), strict=True)
