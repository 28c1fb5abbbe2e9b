"""``nx-streambp compare``: score methods against each other."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from typing import Any

from nx_streambp import datasets
from nx_streambp._commands import flags, runs
from nx_streambp._compare.comparison import compare, start_comparison
from nx_streambp._compare.methods import BUILT_IN
from nx_streambp._compare.text import as_lines
from nx_streambp._files.features import feature_rows, read_feature_file
from nx_streambp._files.reading import read_graph, read_labels
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._system.progress import print_clear_of_bars
from nx_streambp.generators import stochastic_block_stream
from nx_streambp.stream import Stream

_MODEL: dict[str, Any] = {"n": 5000, "k": 2, "a": 5.0, "b": 0.5}
_MODEL_ALPHA = 0.3


def add_command(commands: Any) -> None:
    text = "compare methods on a generated stream, a data set or your own graph"
    usage = "%(prog)s [GRAPH] [--labels FILE] [--truth FILE] [--features FILE] [options]"
    parser = commands.add_parser("compare", help=text, description=text, usage=usage)
    add = parser.add_argument
    add("graph", nargs="?", metavar="GRAPH", help=f"{', '.join(datasets.NAMES)}, or a graph file")
    add("--methods", action="append", metavar="A,B", help=f"any of {', '.join(BUILT_IN)}")
    add("--runs", type=int, default=5, help="the number of draws (default 5)")
    add("-R", type=int, default=5, help="the radius (default 5)")
    add("--alpha", type=float, help="the probability that a side label is wrong")
    add("--no-labels", action="store_true", help="give the methods no side labels")
    add("--csv", action="store_true", help="print CSV in place of the table")
    runs.add_flags(parser)
    add = parser.add_argument_group("the generated stream, without GRAPH").add_argument
    meanings = ("nodes", "classes", "the rate of edges inside classes", "the rate between classes")
    for (name, default), meaning in zip(_MODEL.items(), meanings, strict=True):
        add(f"-{name}", type=type(default), help=f"{meaning} (default {default:g})")
    add = parser.add_argument_group("a graph file").add_argument
    add("--labels", metavar="FILE", help="side labels; without --truth, a fifth are held out for scoring")
    add("--known", metavar="FILE", help="checked labels; without --truth, a fifth of these are held out")
    add("--truth", metavar="FILE", help="true labels; without --labels, --alpha draws side labels from them")
    add("--features", metavar="FILE", help="a table of the nodes' features, or .npy or .npz")
    flags.add_graph_flags(parser.add_argument_group("reading GRAPH"))
    flags.add_label_flags(parser.add_argument_group("reading --labels, --known and --truth"))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    methods = args.methods and ",".join(args.methods).replace(",", " ").split()
    options = {"methods": methods, "runs": args.runs, "R": args.R, "alpha": args.alpha, "seed": args.seed}
    with runs.executor(args.jobs) as executor:
        options |= (_unlabelled(args) if args.no_labels else _subject(args)) | {"executor": executor}
        if args.csv:
            return print(compare(**options).to_csv(), end="")
        for line in as_lines(start_comparison(**options)):
            print_clear_of_bars(line)


def _subject(args: argparse.Namespace) -> dict[str, Any]:
    """Return what to compare on, as arguments of ``compare``."""
    model = {name: value for name in _MODEL if (value := getattr(args, name)) is not None}
    if args.graph is not None and model:
        raise ValueError(f"-{next(iter(model))} is for the generated stream, so leave it or GRAPH out")
    if args.graph is not None and args.graph.lower() not in datasets.NAMES:
        return _read_files(args)
    files = ("labels", "known", "truth", "features")
    _refuse(args, (*files, *flags.graph_options(args), *flags.LABEL_OPTIONS), "a graph file")
    if args.graph is not None:
        return {"G": args.graph}
    model |= {"alpha": _MODEL_ALPHA if args.alpha is None else args.alpha, "seed": args.seed}
    return {"G": stochastic_block_stream(**_MODEL | model)}


def _unlabelled(args: argparse.Namespace) -> dict[str, Any]:
    _refuse(args, ("labels", "known", "alpha"), "side labels, not with --no-labels")
    subject = _subject(args)
    stream = datasets.load(subject["G"]) if isinstance(subject["G"], str) else subject["G"]
    if isinstance(stream, Stream):
        return {"G": stream.graph, "truth": stream.truth, "features": stream.features}
    return subject


def _read_files(args: argparse.Namespace) -> dict[str, Any]:
    """Return the graph and its files about nodes, as arguments of ``compare``."""
    if not os.path.exists(args.graph):
        raise FileNotFoundError(
            f"{args.graph} is neither a file nor a data set ({', '.join(datasets.NAMES)})"
        )
    _refuse(args, ["signed"], "detect")
    if args.labels is None and args.known is None and args.truth is None:
        used = () if args.features is None else flags.NODE_TABLE_OPTIONS
        idle = [name for name in flags.LABEL_OPTIONS if name not in used]
        _refuse(args, (*idle, "alpha"), "--labels or --truth")
    G = read_graph(
        args.graph, label_file=args.labels or args.known or args.truth, **flags.graph_options(args)
    )
    G.name = os.path.basename(args.graph)
    subject = {"G": G, "weight": None if args.weight is None else "weight"}
    for name, path in {"side_info": args.labels, "known": args.known, "truth": args.truth}.items():
        if path is not None:
            subject[name] = read_labels(path, G, **flags.label_options(args))
    if args.features is not None:
        table = read_feature_file(args.features, G, **flags.label_options(args, flags.NODE_TABLE_OPTIONS))
        subject["features"] = feature_rows(open_graph(G), args.features, *table)
    return subject


def _refuse(args: argparse.Namespace, options: Iterable[str], needed: str) -> None:
    flags.refuse(args, options, f"goes with {needed}: see nx-streambp compare --help")
