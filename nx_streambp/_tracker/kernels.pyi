from typing import Any

from nx_streambp._bp.short_kernels import Workspace
from nx_streambp._system.types import Array

STEPS: int
CHANGES: int
DROPPED: int
NEXT_ID: int
GROUP_SLOTS: int
FREE_GROUPS: int
QUEUE_FIRST: int
QUEUE_LAST: int
NODES: int
EDGES: int
RECORDS: int
POOL_END: int
WIDEST: int
DIRTY: int
LOGGED: int
CURSOR: int
LAST_STEP: int
LAST_CHANGE: int
IS_TORN: int
NOW: int
WINDOW: int
TYPICAL: int
UNIT: int
MERGING: int
SPLITTING: int
FITS_MODEL: int
SUMMING: int
LABEL: int
NEXT: int
PREVIOUS: int
BEHIND: int
CAPACITY: int
HELD: int
PINNED: int
IS_DIRTY: int
FORMER: int
NOT_QUEUED: int
U: int
V: int
AT_U: int
AT_V: int
IN_HEAP: int
CHAIN: int
WEIGHT: int
TIME: int
FIRST: int
SIZE: int
PEAK: int
HEIR: int
VOTES: int
FORMER_ID: int
FORMER_SIZE: int
HOLDER: int
BORN: int
MERGED: int
SPLIT: int
ENDED: int
LOG_ROWS: int
ADD: int
REMOVE: int
PIN: int
REMOVE_NODE: int
WAIT: int
LOAD: int
DONE: int
PAUSED: int
NEEDS_ROOM: int
EXPIRING: int
TORN: int
REPLACED: int

class TrackerView:
    def __init__(self, state: Any, scratch: Any, space: Workspace) -> None: ...

def find_edge(state: TrackerView, u: int, v: int) -> int: ...
def rehash_edges(state: TrackerView) -> None: ...
def capacity_for(degree: int) -> int: ...
def compact_pool(state: TrackerView, by_start: Array) -> None: ...
def list_edges(state: TrackerView, nodes: Array, rank: Array, ends: Array, weights: Array) -> None: ...
def new_community(state: TrackerView) -> int: ...
def place_all(state: TrackerView, nodes: Array, labels: Array) -> None: ...
def acknowledge(state: TrackerView, dirty: Array, ids: Array) -> None: ...
def list_members(state: TrackerView, s: int) -> int: ...
def serve(state: TrackerView, rows: Array, reals: Array) -> int: ...
def update_beliefs(state: TrackerView, most: int) -> None: ...
def reconnect_all(state: TrackerView, s: int, resolution: float) -> int: ...
def recount(state: TrackerView, edges: Array) -> None: ...
def count_volumes(state: TrackerView) -> None: ...
