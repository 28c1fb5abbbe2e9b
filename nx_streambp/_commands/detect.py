"""``nx-streambp detect``: label the nodes of a graph file."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import count, islice
from typing import Any

import numpy as np

from nx_streambp._commands import flags, nesting
from nx_streambp._commands.console import PROGRAM
from nx_streambp._commands.output import check_output, write_table
from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.reading import read_graph_file, read_labels, read_probabilities
from nx_streambp._files.records import FileGraph
from nx_streambp._files.tables.labels import attribute_labels
from nx_streambp._inputs.classes import looks_missing, shortened
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp.communities import bp_communities
from nx_streambp.result import Communities

cluster = lazy("nx_streambp._commands.cluster")
feature_files = lazy("nx_streambp._files.features")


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
    parser.add_argument("--features", metavar="FILE", help="a table of the nodes' features, or .npy or .npz")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    parser.add_argument("-v", "--verbose", action="store_true", help="tell each decision of the search")
    meaning = "run on this Dask cluster; EDGES is then a Parquet file or folder that its workers can read"
    parser.add_argument("--scheduler", metavar="ADDRESS", help=meaning)
    model = flags.add_model_flags(parser)
    model.add_argument("-k", type=int, metavar="N", help="the number of classes or communities")
    flags.add_resolution_flag(model)
    flags.add_parallel_flag(model)
    nesting.add_flags(parser)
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
    nesting.check_flags(arguments)
    if arguments.output is not None:
        tables = [arguments.labels, arguments.probabilities, arguments.known, arguments.features]
        check_output(arguments.output, [arguments.edges, *tables])
    if arguments.scheduler is not None:
        return cluster.run(arguments)
    graph = _graph(arguments)
    labels = _labels(arguments, graph)
    known = _label_file(arguments.known, arguments, graph)
    columns, rows = _probabilities(arguments, graph)
    classes = _classes(arguments, columns, labels, known)
    features = _features(arguments, graph)
    source = open_file_graph(graph)
    ids: Any = source.nodes
    weight = arguments.weight is not None
    if arguments.max_size is not None:
        nesting.write_tree(arguments, graph, source, weight)
        return 0
    side_info: Any = None if labels is None else list(map(labels.get, ids))
    if rows:
        side_info = np.zeros((len(ids), len(classes)))
        side_info[:, list(map(classes.index, columns))] = [rows.get(node, [0] * len(columns)) for node in ids]
    found = bp_communities(
        source,
        side_info,
        features=None
        if features is None
        else feature_files.feature_rows(source, arguments.features, *features),
        known=None if known is None else list(map(known.get, ids)),
        k=arguments.k,
        classes=classes or None,
        weight=weight,
        parallel=arguments.parallel,
        signed=bool(arguments.signed),
        resolution=arguments.resolution,
        start=nesting.read_start(arguments.start, graph, source),
        **flags.model_options(arguments),
    )
    if found._by_chance and not weight and arguments.parallel == "max" and arguments.k is None:
        warn(f"if {arguments.edges} has weights, they count only with --weight NAME")
    write_table(arguments.output, _rows(ids, found))
    return 0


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
        arguments.edges, label_file=arguments.labels or arguments.known, **flags.graph_options(arguments)
    )
    if not graph.nodes:
        raise ValueError(f"{arguments.edges} holds no nodes")
    return graph


def _labels(arguments: argparse.Namespace, graph: FileGraph) -> dict[str, str] | None:
    if arguments.label_attribute is not None:
        return attribute_labels(arguments.edges, graph.nodes, arguments.label_attribute, arguments.missing)
    return _label_file(arguments.labels, arguments, graph)


def _label_file(path: str | None, arguments: argparse.Namespace, graph: FileGraph) -> dict[str, str] | None:
    return None if path is None else read_labels(path, graph, **flags.label_options(arguments))


def _probabilities(
    arguments: argparse.Namespace, graph: FileGraph
) -> tuple[list[str], dict[str, list[float]]]:
    if arguments.probabilities is None:
        return [], {}
    options = flags.label_options(arguments, flags.NODE_TABLE_OPTIONS)
    return read_probabilities(arguments.probabilities, graph, **options)


def _features(arguments: argparse.Namespace, graph: FileGraph) -> Any:
    if arguments.features is None:
        return None
    options = flags.label_options(arguments, flags.NODE_TABLE_OPTIONS)
    return feature_files.read_feature_file(arguments.features, graph, **options)


def _classes(arguments: argparse.Namespace, columns: list[str], *tables: dict[str, str] | None) -> list[str]:
    """Return the labels, and then unused numbers up to ``k``. All are text, so that none print alike."""
    seen = {label for table in tables if table for label in table.values()}
    k = arguments.k
    if arguments.missing is None and "-1" not in columns and looks_missing(seen):
        warn(
            "the label -1 is taken as a class. If it means no label, give --missing=-1; if not, --missing ''"
        )
    if columns and not seen <= set(columns):
        raise ValueError(
            f"{arguments.known} has the label {min(seen - set(columns))!r}, "
            f"but {arguments.probabilities} has columns for {shortened(columns)} only"
        )
    seen.update(columns)
    if k is None or not seen:
        return sorted(seen)
    if k < len(seen):
        raise ValueError(f"-k is {k}, but there are {len(seen):,} labels: {shortened(sorted(seen))}")
    require_memory(200 * k, f"-k {k}")
    unused = (name for name in map(str, count()) if name not in seen)
    return [*sorted(seen), *islice(unused, k - len(seen))]


def _rows(ids: list[str], found: Communities) -> Iterator[tuple[str, Any, float]]:
    return zip(ids, found.labels.values(), found._own_probabilities().tolist(), strict=True)
