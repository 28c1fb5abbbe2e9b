from typing import Any

from nx_streambp._system.types import Array

class Ledger:
    def __init__(self, volumes: Array, surpluses: Array, price: float) -> None: ...

def measure_cuts(start: int, stop: int, network: Any, labels: Array, cuts: Array, least: float) -> None: ...
def move_regions(
    regions: Array,
    first: int,
    network: Any,
    labels: Array,
    ledger: Ledger,
    is_due: Array,
    flags: Array,
    may_found: bool,
) -> None: ...
def adopt_moves(
    start: int, stop: int, network: Any, labels: Array, volumes: Array, surpluses: Array
) -> int: ...
def group_lone_nodes(
    start: int,
    stop: int,
    backwards: bool,
    network: Any,
    members: Any,
    groups: Array,
    counts: Array,
    ledger: Ledger,
    is_alone: Array,
) -> None: ...
def merge_lists(
    start: int,
    stop: int,
    network: Any,
    labels: Array,
    members: Any,
    sums: Array,
    degrees: Array,
    strengths: Array,
    out_neighbours: Array,
    out_weights: Array,
) -> int: ...
def move_with_inertia(
    start: int,
    stop: int,
    network: Any,
    labels: Array,
    ledger: Ledger,
    sizes: Array,
    regrets: Array,
    least_gain: float,
    inertia: float,
    smallest: int,
    largest: int,
) -> int: ...
def join_small_parts(
    between: Any, groups: Array, sizes: Array, wanted: Array, largest: int, price: float
) -> None: ...
def attach_strays(between: Any, strays: Array, parents: Array, price: float) -> None: ...
def join_pieces(first: int, network: Any, labels: Array, parents: Array) -> None: ...
