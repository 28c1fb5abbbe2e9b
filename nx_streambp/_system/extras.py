"""Imports that are put off: those that are slow, and those that may not be installed."""

from __future__ import annotations

import concurrent.futures.thread  # noqa: F401 - SciPy imports it, which fails once the main thread has ended
import importlib
from typing import Any

from nx_streambp._system.forks import no_fork
from nx_streambp._system.interrupts import held_back

_EXTRAS = {
    "matplotlib": "plot",
    "pandas": "pandas",
    "igraph": "peers",
    "sklearn": "sklearn",
    "openpyxl": "excel",
    "pyarrow": "parquet",
    "dask": "dask",
    "distributed": "dask",
}
_ELSEWHERE = {"graph_tool": "it is not on PyPI; on Debian, run apt install python3-graph-tool"}


class MissingExtra(ImportError):
    """An optional package is not installed."""


def optional(module: str) -> Any:
    """Return the module, or raise an error that holds the install command."""
    package = module.partition(".")[0]
    try:
        with held_back(), no_fork():  # a package that is half imported can stay broken
            return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or package).partition(".")[0] != package or package not in _EXTRAS | _ELSEWHERE:
            raise  # it is there but broken, or is no extra
        advice = _ELSEWHERE.get(package) or (
            f'run pip install ".[{_EXTRAS[package]}]" in the nx_streambp checkout'
        )
        raise MissingExtra(f"{package} is not installed: {advice}", name=package) from None


def lazy(module: str) -> Any:
    """Stand in for a module, which is imported when one of its names is first used."""
    return _Lazy(module)


class _Lazy:
    def __init__(self, name: str) -> None:
        self.__name = name
        self.__module = None

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # doctest and its like are only looking around
            raise AttributeError(attribute)
        if self.__module is None:
            self.__module = optional(self.__name)
        return getattr(self.__module, attribute)
