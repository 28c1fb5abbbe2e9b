"""The flags, and the kinds of value, that the commands share."""

from __future__ import annotations

import argparse
import csv
import os
from collections.abc import Iterable
from typing import Any

from nx_streambp._files.formats import FORMATS
from nx_streambp._inputs.source import PARALLEL

_MODEL = {
    "-a": (float, "with -b, use the paper's model: nodes of one class link with probability a/n"),
    "-b": (float, "nodes of different classes link with probability b/n"),
    "-R": (int, "the radius: over how many edges a side label has an effect"),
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


def refuse(arguments: argparse.Namespace, options: Iterable[str], problem: str) -> None:
    """Raise an error, of the flag and then ``problem``, if any of these options was given."""
    for option in options:
        if getattr(arguments, option) is not None:
            raise ValueError(f"{flag_of(option)} {problem}")


def text(value: str) -> str:
    """Read an argument that must match text in a file. Bytes that the locale lacks are taken as UTF-8."""
    return os.fsencode(value).decode() if any("\udc80" <= c <= "\udcff" for c in value) else value


def names(value: str) -> list[str]:
    """Split an argument at its commas. Double quotes protect a name that holds one."""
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
LABEL_OPTIONS = ("add_nodes", "missing", *(f"label_{name}" for name in TABLE_FLAGS))
NODE_TABLE_OPTIONS = ("add_nodes", "label_encoding", "label_delimiter", "label_comments")


def add_graph_flags(group: Any) -> None:
    group.add_argument("--weight", metavar="NAME", type=text, help="the column or attribute of weights")
    group.add_argument(
        "--signed", action="store_true", default=None, help="allow weights below 0 (detect only)"
    )
    group.add_argument("--format", choices=FORMATS, help="the kind of file")
    group.add_argument("--node-key", metavar="NAME", type=text, help="the attribute that names nodes")
    for name, (kind, metavar, meaning) in TABLE_FLAGS.items():
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=meaning)


def graph_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the values of the flags that ``add_graph_flags`` adds, by the reader's names."""
    return {
        name: getattr(arguments, name) for name in ("weight", "signed", "format", "node_key", *TABLE_FLAGS)
    }


def add_parallel_flag(group: Any) -> None:
    group.add_argument(
        "--parallel",
        choices=PARALLEL,
        default="max",
        help="repeated edges keep the largest weight (default), or add up",
    )


def add_resolution_flag(group: Any) -> None:
    meaning = "the scale of communities, as in Louvain: higher gives smaller ones"
    group.add_argument("--resolution", type=positive, metavar="X", help=meaning)


def add_label_flags(group: Any) -> None:
    group.add_argument("--add-nodes", action="store_true", default=None, help="keep ids that the graph lacks")
    group.add_argument("--missing", metavar="A,B", type=names, help="the values that mean no label")
    for name, (kind, metavar, _) in TABLE_FLAGS.items():
        group.add_argument(f"--label-{name}", type=kind, metavar=metavar, help=f"as --{name}")


def label_options(arguments: argparse.Namespace, options: Iterable[str] = LABEL_OPTIONS) -> dict[str, Any]:
    """Return the values of these flags of ``add_label_flags``, by the reader's names."""
    return {name.removeprefix("label_"): getattr(arguments, name) for name in options}
