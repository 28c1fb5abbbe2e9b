from typing import Any

from nx_streambp._system.types import Array

class Ledger:
    def __init__(self, volumes: Any, room: int) -> None: ...

def move_due_nodes(
    start: int,
    stop: int,
    network: Any,
    labels: Array,
    ledger: Ledger,
    is_due: Array,
    price: float,
    may_found: bool,
) -> int: ...
def group_lone_nodes(
    start: int,
    stop: int,
    backwards: bool,
    network: Any,
    labels: Array,
    groups: Array,
    ledger: Ledger,
    is_alone: Array,
    price: float,
) -> None: ...
def move_with_inertia(
    start: int,
    stop: int,
    network: Any,
    labels: Array,
    ledger: Ledger,
    sizes: Array,
    regrets: Array,
    price: float,
    least_gain: float,
    inertia: float,
    smallest: int,
    largest: int,
) -> int: ...
def join_small_parts(between: Any, groups: Array, sizes: Array, wanted: Array, largest: int) -> None: ...
def attach_strays(between: Any, strays: Array, parents: Array, price: float) -> None: ...
def group_members(
    network: Any, labels: Array, firsts: Array, members: Array, links: Array, strengths: Array
) -> None: ...
def merge_lists(
    start: int,
    stop: int,
    network: Any,
    labels: Array,
    firsts: Array,
    members: Array,
    sums: Array,
    degrees: Array,
    out_neighbours: Array,
    out_weights: Array,
) -> int: ...
def add_cut_weights(network: Any, labels: Array, sums: Array) -> None: ...
