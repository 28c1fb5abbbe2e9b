from typing import Any

from nx_streambp._system.types import Array

KEPT: int
VOLUME: int
SIZE: int
EVIDENCE: int
MIXED: int
CHANGE: int

class MarginalsView:
    def __init__(self, marginals: Any) -> None: ...

class Propagation:
    def __init__(self, network: Any, marginals: Any, model: Any) -> None: ...

class Workspace:
    largest_degree: int
    def __init__(self, largest_degree: int, communities: int) -> None: ...

def update_nodes(
    start: int,
    stop: int,
    phase: int,
    phases: int,
    run: Propagation,
    space: Workspace,
    new: MarginalsView,
    reports: Array,
    adopts: bool,
) -> None: ...
def adopt_nodes(phase: int, phases: int, run: Propagation, new: MarginalsView) -> None: ...
def write_membership_rows(
    labels: Array, rows: Array, marginals: Any, renamed: Array, data: Array, columns: Array, starts: Array
) -> None: ...
