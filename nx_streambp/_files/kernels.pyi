from nx_streambp._system.types import Array

TEXT: int
HASH: int
DELIMITER: int
NEWLINE: int
QUOTE: int
ODD: int
COMMENTS: int
DIRECT_DIGITS: int

def scan(
    data: Array,
    at: int,
    kinds: Array,
    columns: tuple[int, ...],
    header: Array,
    spans: Array,
    weight_spans: Array,
    weights: Array,
) -> tuple[int, int, int]: ...
def make_keys(data: Array, spans: Array, seed: int, keys: Array) -> None: ...
def look_up(
    data: Array,
    spans: Array,
    keys: Array,
    direct: Array,
    slots: Array,
    text: Array,
    used: Array,
    numbers: Array,
) -> None: ...
def rehash_ids(old: Array, new: Array, seed: int) -> None: ...
def gather_ids(data: Array, starts: Array, order: Array, out: Array) -> None: ...
