"""Importing an optional package, or saying how to get it."""

from __future__ import annotations

import importlib
from typing import Any

_INSTALL = {
    "matplotlib": 'run pip install ".[plot]" in the nx_streambp checkout',
    "pandas": 'run pip install ".[pandas]" in the nx_streambp checkout',
    "igraph": 'run pip install ".[peers]" in the nx_streambp checkout',
    "graph_tool": "it is not on PyPI; on Debian, run apt install python3-graph-tool",
}


class MissingExtra(ImportError):
    """An optional package is not installed."""


def optional(module: str) -> Any:
    """Return the module, or raise an error that holds the install command."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or package).partition(".")[0] != package:  # it is there, but broken
            raise
        raise MissingExtra(f"{package} is not installed: {_INSTALL[package]}", name=package) from None
