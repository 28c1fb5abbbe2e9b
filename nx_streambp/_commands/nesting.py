"""The flags of ``detect`` for a tree of communities, and for starting from an earlier answer."""

from __future__ import annotations

import argparse
import re

from nx_streambp._commands import flags
from nx_streambp._commands.output import write_table
from nx_streambp._files.reading import read_node_table
from nx_streambp._files.records import FileGraph
from nx_streambp._inputs import start
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.spelling import look_escaped, restored_cell
from nx_streambp._inputs.start import Start
from nx_streambp._system.extras import lazy

frames = lazy("nx_streambp._inputs.frames")
nested = lazy("nx_streambp.nested")

_WHOLE_NUMBER = re.compile(
    r"(0|-?[1-9][0-9]*)([.,]0+)?|[0-9](\.[0-9]+)?E\+[0-9][0-9]"
)  # as pandas or Excel may write it
_GAPS = ("", "na", "nan", "<na>", "null", "none")
_WITH_LABELS = ("labels", "label_attribute", "probabilities", "features", "known", "k", "signed", "scheduler")
_OF_MODEL = ("resolution", "a", "b", "R", "alpha")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("nested communities, and going on from an earlier answer").add_argument
    add("--max-size", type=int, metavar="N", help="print a tree whose leaves have at most N nodes")
    add("--min-size", type=int, metavar="N", help="a smaller leaf joins a sibling where it can")
    add("--start", metavar="FILE", help="an earlier output, to change only where the graph calls for it")


def check_flags(arguments: argparse.Namespace) -> None:
    """Refuse the flags that would have no effect beside these."""
    if arguments.max_size is None and arguments.min_size is not None:
        raise ValueError("--min-size does nothing without --max-size")
    for own, others in (("max_size", (*_WITH_LABELS, *_OF_MODEL)), ("start", _WITH_LABELS)):
        for other in others:
            if getattr(arguments, own) is not None and getattr(arguments, other) is not None:
                raise ValueError(f"{flags.flag_of(own)} does not go with {flags.flag_of(other)}")


def read_start(path: str | None, graph: FileGraph, source: Source) -> Start | None:
    """Read an earlier output, or another tool's table of communities."""
    if path is None:
        return None
    table = read_node_table(path, graph)
    if not table.ids or graph.nodes.keys().isdisjoint(table.ids):
        found = f"it has {table.ids[0]!r}" if table.ids else "it has no ids"
        raise ValueError(
            f"{path} shares no node with the graph: {found}, and the graph {next(iter(graph.nodes))!r}"
        )
    texts = {cell for column in table.columns for cell in column if isinstance(cell, str)}
    is_escaped = look_escaped(texts)
    values = {text: _value(restored_cell(text) if is_escaped else text) for text in texts}
    columns = [
        [values[cell] if isinstance(cell, str) else cell for cell in column] for column in table.columns
    ]
    names = [table.id_name, *table.names] if table.names else range(len(columns) + 1)
    try:
        return start.read_start(frames.ListFrame(names, [table.ids, *columns], "start"), source)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def _value(cell: str) -> int | str | None:
    number = _WHOLE_NUMBER.fullmatch(cell)
    return int(number[1] or float(cell)) if number else None if cell.lower() in _GAPS else cell


def write_tree(arguments: argparse.Namespace, graph: FileGraph, source: Source, weight: bool) -> None:
    """Find the nested communities, and write a row for each node and level."""
    tree = nested.nested_communities(
        source,
        arguments.max_size,
        min_size=1 if arguments.min_size is None else arguments.min_size,
        weight=weight,
        parallel=arguments.parallel,
        start=read_start(arguments.start, graph, source),
    )
    columns = tree._columns()
    write_table(arguments.output, zip(*columns.values(), strict=True), list(columns))
