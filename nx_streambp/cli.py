"""The ``nx-streambp`` command: its parser, and what becomes of errors."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Sequence

from nx_streambp import __version__
from nx_streambp._commands import console
from nx_streambp._system.extras import optional

_COMMANDS = ("detect", "track", "stream", "compare", "reproduce")  # modules of ``_commands``
_MISTAKES = (ValueError, TypeError, OSError, ImportError, MemoryError)
_FAILED, _INTERRUPTED, _PIPE_CLOSED = 1, 130, 141  # the last two as a shell reports SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, by default the process's own, and return its exit status."""
    try:
        with console.prepared(owns_process=argv is None):
            return _run(sys.argv[1:] if argv is None else argv)
    except BrokenPipeError:
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        console.say("interrupted")
        return _INTERRUPTED
    except (*_MISTAKES, getattr(sys.modules.get("networkx"), "NetworkXException", ValueError)) as error:
        console.say(f"error: {_cause(error)}")
        return _FAILED


def _run(argv: Sequence[str]) -> int:
    is_named = bool(argv) and argv[0] in (*_COMMANDS, "--version")  # then no other command is imported
    try:
        arguments = _parser({*_COMMANDS} & {argv[0]} if is_named else _COMMANDS).parse_args(argv)
    except SystemExit as stop:  # argparse has printed the help, the version or a mistake
        return int(stop.code or 0)
    return arguments.run(arguments) or 0


def _parser(names: Iterable[str] = _COMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=console.PROGRAM, description="Find communities in a graph, also while it changes."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        optional(f"nx_streambp._commands.{name}").add_command(commands)
    for command in (parser, *commands.choices.values()):
        command.allow_abbrev = False  # an abbreviation would break when a flag is added
    return parser


def _cause(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else type(error).__name__)
