"""The flags, and the kinds of value, that the commands share."""

from __future__ import annotations

import argparse
import csv
import os
from typing import Any

from nx_streambp._files.formats import FORMATS
from nx_streambp._files.tables.times import DATE_ORDERS
from nx_streambp._inputs.source import PARALLEL

_MODEL = {
    "-a": (float, "with -b, use the paper's model: nodes of one class link with probability a/n"),
    "-b": (float, "nodes of different classes link with probability b/n"),
    "-R": (int, "how many steps away a side label is heard"),
    "--alpha": (float, "the probability that a side label is wrong"),
}


def add_model_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the model's flags, and return their group."""
    group = parser.add_argument_group("model", "What is left out is learnt from the data.")
    for flag, (kind, meaning) in _MODEL.items():
        group.add_argument(flag, type=kind, metavar="N" if kind is int else "X", help=meaning)
    return group


def model_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the model's options that were given, by the library's names."""
    values = {name: getattr(arguments, name) for name in (flag.lstrip("-") for flag in _MODEL)}
    return {name: value for name, value in values.items() if value is not None}


def flag_of(option: str) -> str:
    return ("-" if len(option) == 1 else "--") + option.replace("_", "-")


def text(value: str) -> str:
    """An argument that must match text in the input. What the locale could not decode is taken as UTF-8."""
    return os.fsencode(value).decode() if any("\udc80" <= c <= "\udcff" for c in value) else value


def names(value: str) -> list[str]:
    """Names with commas between them, and double quotes around one that holds a comma."""
    try:
        return [name.strip() for name in next(csv.reader([text(value)], skipinitialspace=True, strict=True))]
    except csv.Error as error:
        raise argparse.ArgumentTypeError(f"cannot split {value!r} at its commas: {error}") from None


def yes_or_no(value: str) -> bool:
    if value not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"expected yes or no, not {value!r}")
    return value == "yes"


def positive(value: str) -> float:
    if not float(value) > 0:
        raise argparse.ArgumentTypeError(f"expected a number above 0, not {value!r}")
    return float(value)


TABLE_FLAGS = {  # each exists for the graph, and with "label-" before it for the label file
    "encoding": (str, "NAME", "the text encoding, such as cp1251"),
    "delimiter": (text, "CHAR", "one character, 'tab' or 'space'"),
    "header": (yes_or_no, "yes|no", "whether the first row names the columns"),
    "columns": (names, "A,B", "the two columns to read, by name or by number from 1"),
    "comments": (text, "CHARS", "the characters that start a comment, or '' for none"),
}


def add_graph_flags(group: Any) -> None:
    group.add_argument("--weight", metavar="NAME", type=text, help="the column or attribute of weights")
    group.add_argument("--signed", action="store_true", default=None, help="let negative weights push apart")
    group.add_argument("--format", choices=FORMATS, help="the kind of file")
    group.add_argument("--node-key", metavar="NAME", type=text, help="the attribute that names nodes")
    for name, (kind, metavar, meaning) in TABLE_FLAGS.items():
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=meaning)


def graph_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of the flags that ``add_graph_flags`` adds, by the reader's names."""
    return {
        name: getattr(arguments, name) for name in ("weight", "signed", "format", "node_key", *TABLE_FLAGS)
    }


def add_time_flags(group: Any) -> None:
    group.add_argument("--time", metavar="COLUMN", type=text, help="the column or attribute of times")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/2024")


def time_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of the flags that ``add_time_flags`` adds, by the reader's names."""
    return {"time": arguments.time, "date_order": arguments.date_order}


def add_parallel_flag(group: Any) -> None:
    group.add_argument("--parallel", choices=PARALLEL, default="max", help="how repeated edges count (max)")


def add_resolution_flag(group: Any) -> None:
    meaning = "the scale of communities, as in Louvain: higher gives smaller ones"
    group.add_argument("--resolution", type=positive, metavar="X", help=meaning)


def add_label_flags(group: Any) -> None:
    group.add_argument("--add-nodes", action="store_true", default=None, help="keep ids that the graph lacks")
    group.add_argument("--missing", metavar="A,B", type=names, help="the values that mean no label")
    for name, (kind, metavar, _) in TABLE_FLAGS.items():
        group.add_argument(f"--label-{name}", type=kind, metavar=metavar, help=f"as --{name}")
