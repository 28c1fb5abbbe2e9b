"""``nx-streambp detect --scheduler``: a Parquet graph on a Dask cluster."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import networkx as nx

from nx_streambp._commands import flags
from nx_streambp._commands.output import write_table
from nx_streambp._dask.job import run_on_cluster
from nx_streambp._dask.tables import ENDS, TEXT, end_types, head_of, id_type, open_table, select
from nx_streambp._files.formats.parquet import edge_columns
from nx_streambp._files.formats.parts import SUFFIXES
from nx_streambp._files.options import Options
from nx_streambp._files.reading import read_labels
from nx_streambp._files.text import InputPath
from nx_streambp._inputs.columns import LABEL, choose_label, given_pair
from nx_streambp._inputs.source import read_weighting
from nx_streambp._system.extras import lazy

distributed = lazy("distributed")
pandas = lazy("pandas")

_LOCAL_FLAGS = (
    "label_attribute",
    "probabilities",
    "features",
    "k",
    "node_key",
    "max_size",
    "min_size",
    "start",
    "directed",
    "bipartite",
    "stability",
)
_TEXT_FLAGS = [name for name in flags.TABLE_FLAGS if name != "columns"]
_CONNECT_SECONDS = 10


def run(arguments: argparse.Namespace) -> int:
    _refuse_other_flags(arguments)
    weight = None if arguments.weight is None else "weight"
    weighting = read_weighting(weight, arguments.parallel, bool(arguments.signed))
    with _connected(arguments.scheduler) as client:
        edges = _edges(arguments)
        labels = {
            name: _labels(path, arguments, id_type(edges))
            for name, path in (("side_info", arguments.labels), ("known", arguments.known))
            if path is not None
        }
        model = flags.model_options(arguments)
        table = run_on_cluster(
            client,
            edges,
            labels,
            weighting,
            arguments.missing,
            arguments.resolution,
            add_nodes=bool(arguments.add_nodes),
            **model,
        )
        write_table(arguments.output, _rows(table))
    return 0


def _refuse_other_flags(arguments: argparse.Namespace) -> None:
    flags.refuse(arguments, (*_LOCAL_FLAGS, *_TEXT_FLAGS), "cannot be used with --scheduler")
    if arguments.format not in (None, "parquet"):
        raise ValueError(f"--scheduler reads Parquet only, not --format {arguments.format}")


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("--scheduler needs an address, such as tcp://10.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            yield client
        except distributed.KilledWorker as error:
            raise ChildProcessError(f"workers keep dying, perhaps for lack of memory: {error}") from None
        except CancelledError as error:
            raise ConnectionError(f"the scheduler at {address} dropped the run: {error}") from None


def _edges(arguments: argparse.Namespace) -> Any:
    table = open_table(arguments.edges, "EDGES")
    options = Options(weight=arguments.weight, columns=arguments.columns)
    chosen = edge_columns(head_of(table, arguments.edges, "--columns"), options)
    table = select(table, [column for column in chosen if column is not None], [*ENDS, "weight"], "EDGES")
    if TEXT not in end_types(table):
        return table
    return table.assign(**{end: table[end].map_partitions(_as_text) for end in ENDS})


def _labels(path: str, arguments: argparse.Namespace, dtype: str) -> Any:
    """Return a Dask table of nodes and labels. The workers read Parquet, and this process reads text."""
    if os.path.isdir(path) or path.lower().endswith((*SUFFIXES, "/")):
        flags.refuse(
            arguments, (f"label_{name}" for name in _TEXT_FLAGS), f"is for text, but {path} is Parquet"
        )
        table = _parquet_labels(InputPath(path, "--label-"), arguments.label_columns)
    else:
        listed = nx.Graph()
        options = flags.label_options(arguments)
        options["add_nodes"] = True
        labels = read_labels(path, listed, **options)
        columns = {"node": list(listed), "label": list(map(labels.get, listed))}
        table = open_table(pandas.DataFrame(columns, dtype=TEXT), path)
    return table.map_partitions(_matched, dtype, path, meta={"node": dtype, "label": TEXT})


def _parquet_labels(path: InputPath, columns: list[str] | None) -> Any:
    table = open_table(str(path), "labels")
    head = head_of(table, str(path), path.flag("columns"))
    pair = choose_label(head) if columns is None else given_pair(head, columns, LABEL)
    return select(table, pair, ["node", "label"], str(path))


def _as_text(column: Any) -> Any:
    """Return the values as a CSV file would spell them, with a null for an empty cell."""
    text = column.astype(TEXT).str.strip()
    if column.dtype.kind == "f":
        text = text.str.removesuffix(".0")
    return text.replace("", None)


def _matched(part: Any, dtype: str, path: str) -> Any:
    """Convert the labels to text and the ids to the graph's type, so that 7 and "7" are one node."""
    ids = _as_text(part["node"])
    if ids.hasnans:
        raise ValueError(f"{path} has a row without an id. Remove it")
    if dtype != TEXT:
        if len(others := ids[~ids.str.fullmatch("(?:0|-?[1-9][0-9]{0,19})")]):
            raise ValueError(f"{path} has the id {others.iloc[0]!r}, but the graph's ids are whole numbers")
        ids = ids.astype(f"{dtype}[pyarrow]").astype(dtype)
    return pandas.DataFrame({"node": ids, "label": _as_text(part["label"])})


def _rows(table: Any) -> Iterator[tuple[str, str, float]]:
    """Yield the result's rows, fetching one partition at a time."""
    for partition in table.partitions:
        nodes, labels, probabilities = (column.tolist() for _, column in partition.compute().items())
        yield from zip(map(str, nodes), labels, probabilities, strict=True)
