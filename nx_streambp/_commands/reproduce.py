"""``nx-streambp reproduce``: run the paper's experiments."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from nx_streambp._commands import runs
from nx_streambp._paper.experiments import EXPERIMENTS
from nx_streambp._paper.reproduce import reproduce


def add_command(commands: Any) -> None:
    text = "run the paper's six experiments, and write their tables and plots"
    parser = commands.add_parser("reproduce", help=text, description=text)
    add = parser.add_argument
    add("--quick", action="store_true", help="smaller graphs and fewer runs: about a minute")
    add("--output", default="results", metavar="DIR", help="where to write (default results)")
    add("--only", action="append", choices=list(EXPERIMENTS), help="just this experiment; may be repeated")
    runs.add_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    with runs.executor(args.jobs) as executor:
        for line in reproduce(args.only or EXPERIMENTS, Path(args.output), args.quick, args.seed, executor):
            print(line, flush=True)
