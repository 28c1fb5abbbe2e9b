from array import array
from typing import Any

from nx_streambp._system.types import Array

DRIFT: int
NEUTRAL: int
COUPLING: int
MESSAGE: int
BELIEF: int
PER_EDGE: int
SIDE_SHARE: int
MISS: int
SOFTENING: int
SOFT_POWER: int
EPS: int
GAIN: int
RECEIVER_POWER: int
SENDER_POWER: int
WEIGHT_UNIT: int
SQUASH: int
BY_DEGREE: int
KNOWN_MISS: int
CONSTANT: int
DAMPED: int
POISSON: int
IMPOSSIBLE: int
BLOCK: int
WEIGHT: int
SCALE: int
REST: int
DEVIATION: int
VALUES: int
RECEIVING: int
SENDING: int
FIRST: int
LAST: int
DEGREE: int
CODE: int
REPORTED: int
VISITED: int
GAINS: int
MARKS: int
ABSENT: int
QUEUED: int
BELIEFS: int
TO: int
NEXT: int
PREVIOUS: int
WEIGHT_BITS: int
UNIT_WEIGHT_BITS: int
SCHEDULE: int
NODES: int
NODE_SLOTS: int
EDGES: int
EDGE_SLOTS: int
FREE_EDGE: int
FRESH: int
BACKLOG: int
OWED: int
WORK: int
QUEUES: int
EXACT: int
BOUNDED: int
PLAIN: int
SWEEP: int
RENEW: int
BLANK: int
TOLERANCE: int
REACH: int
ANSWER: int
AGAIN: int
BEHIND: int
EVENTS_ONLY: int
EVERY_NODE: int
ARRIVE: int
ARRIVE_WEIGHTED: int
ADD_EDGE: int
REMOVE_EDGE: int
REMOVE_NODE: int
SET_CODE: int
SET_SOFT: int
HEAD: int
LIST_START: int
LIST_STOP: int
LAST_WALK: int
RECEIVES: int
SENDS: int
ARRIVED: int
STEPS: int
WAVE: int
FAINT: float
VECTOR_BITS: int

class ModelView:
    def __init__(self, model: Any) -> None: ...

class LiveView:
    state: Any
    model: Any
    def __init__(self, state: Any, model: Any) -> None: ...

def exp32(x: float) -> float: ...
def log32(x: float) -> float: ...
def write_gains(gains: Array, degrees: Array, model: Any) -> None: ...
def write_priors(
    start: int, stop: int, priors: Array, codes: Array, soft: Array, degrees: Array, model: Any
) -> None: ...
def write_own_evidence(out: Array, codes: Array, soft: Array, model: Any) -> None: ...
def gather_fields(start: int, stop: int, fields: Array, priors: Array, sums: Array, gains: Array) -> None: ...
def send_blocks(
    start: int,
    stop: int,
    ends: Array,
    weights: Array,
    fields: Array,
    gains: Array,
    messages: Array,
    rule: Array,
    eps: float,
    sums: Array,
    room: Array,
) -> None: ...
def add_layer(
    start: int, stop: int, evidence: Array, sums: Array, gains: Array, coefficient: float, squash: float
) -> None: ...
def write_beliefs(
    start: int,
    stop: int,
    labels: Array,
    evidence: Array,
    codes: Array,
    soft: Array,
    degrees: Array,
    model: Any,
) -> None: ...
def balance(
    rule: Array, fields: Array, nodes: Array, weights: Array, strength: float, scratch: Array
) -> None: ...
def vote(
    start: int,
    stop: int,
    edge: int,
    ends: Array,
    weights: Array,
    codes: Array,
    soft: Array,
    delta: float,
    labels: Array,
    votes: Array,
    reached: Array,
) -> int: ...
def expand_frontier(ends: Array, steps: Array, step: int) -> int: ...
def find_edge(live: LiveView, u: int, v: int) -> int: ...
def renew_nodes(start: int, stop: int, live: LiveView) -> None: ...
def acknowledge(live: LiveView, changed: Array, labels: Array) -> None: ...
def write_arrivals(
    entries: Array, start: int, stop: int, ends: Array, weight_bits: Array, codes: Array
) -> None: ...
def write_marginals(nodes: Array, labels: Array, probabilities: Array, live: LiveView) -> None: ...
def sweep_layer(start: int, stop: int, live: LiveView, layer: int) -> None: ...
def clear_backlog(live: LiveView) -> None: ...
def log_arrival(
    events: array[int],
    slots: dict[Any, int],
    names: list[Any],
    free: list[int],
    codes: dict[Any, int],
    node: Any,
    neighbours: list[Any],
    side_label: Any,
) -> bool: ...
def serve(events: array[int], live: LiveView, radius: int, node: int) -> int: ...
def link_to_previous(
    start: int, stop: int, ends: Array, weight_bits: Array, last: Array, links: Array
) -> None: ...
def link_to_next(start: int, stop: int, ends: Array, first: Array, links: Array) -> None: ...
def list_live_edges(live: LiveView, ends: Array, weight_bits: Array, edges: Array) -> None: ...
def copy_messages(
    start: int, stop: int, blocks: Array, edges: Array, messages: Array, layer: int
) -> float: ...
def fill_walk_lists(ends: Array, places: Array, lists: Array) -> None: ...
def plan_arrivals(walks: Any, sends: Array, window: int, radius: int, first: int, stop: int) -> int: ...
def sort_by_group(sends: Array, links: Array, stops: Array) -> None: ...
def send_planned(start: int, stop: int, links: Array, stops: Array, live: LiveView) -> None: ...
