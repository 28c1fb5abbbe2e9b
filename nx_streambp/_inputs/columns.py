"""Which column is what: the one rule for text, Parquet, data frames and a cluster's tables.

What the caller says comes first, then usual names, then the first rows' values, then position.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Container, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.column_names import (
    CLASS_WORDS,
    ID_WORDS,
    LABEL_WORDS,
    NODE_WORDS,
    Pair,
    are_twins,
    columns_named,
    is_index,
    is_measure,
    key_word,
    named_ends,
    named_label,
    twin_columns,
)
from nx_streambp._system.caller import warn

Column = int | str  # a name, or a number from 1

ENDS = "an edge's two ends"
LABEL = "a node and its label"
EVIDENCE = 5000  # rows that show what a column holds
_FEWEST = 8  # rows from which a column's values say anything
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_DATE = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?:\d{4}(?:-(?:0?[1-9]|1[0-2])|([-/.])(?:0?[1-9]|1[0-2])\1[0-3]?\d) | \d{8}(?=t\d{4})
    | [0-3]?\d([-/.])[0-3]?\d\2(?:\d\d){1,2} | [0-2]?\d:[0-5]\d(?::[0-5]\d)?
    | (?:\d\d?[-. ]+)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-., ]+(?:\d\d?,?\ )?\d{4})
    (?:[t_, ].*)?""",
    re.VERBOSE | re.IGNORECASE,
)


class Head(NamedTuple):
    """The header and the first rows of a table of any kind."""

    place: str  # what messages call the table
    names: Sequence[str]  # none without a header
    width: int
    values: Callable[[int], Sequence[Any]]  # a column's first values. Where names suffice, it is not called
    flag: str | None = None  # the one that chooses columns. A table in memory has its columns renamed instead

    def texts(self, column: int) -> list[str]:
        return ["" if is_missing(value) else str(value) for value in self.values(column)]


def is_number(cell: str) -> bool:
    """Whether the cell is written as a number."""
    return _NUMBER.fullmatch(cell) is not None


def number_value(cell: str) -> float:
    """Return the value of a number that has a decimal point or a decimal comma."""
    return float(cell.replace(",", "."))


def find_column(head: Head, column: Column) -> int:
    """Return the position of a column given by its name, or by its number from 1."""
    if isinstance(column, str):
        folded = [name.casefold() for name in head.names]
        untyped = [name.partition(":")[0] for name in folded]  # Neo4j's cost:int
        for names, wanted in (
            (head.names, column),
            (folded, column.casefold()),
            (untyped, column.casefold()),
        ):
            if (count := names.count(wanted)) > 1:
                raise ValueError(f"{head.place} has {count} columns named {column!r}: give a number")
            if count:
                return names.index(wanted)
    if str(column).isdecimal() and 1 <= int(column) <= head.width:
        return int(column) - 1
    choice = f"one of {', '.join(f'{name!r:.60}' for name in head.names[:20])}, or " if head.names else ""
    raise ValueError(f"{head.place} has no column {column!r}: give {choice}a number from 1 to {head.width}")


def check_pair(columns: Sequence[Column] | None, flag: str | None, role: str) -> None:
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise ValueError(f"{flag} must be two names or numbers, for {role}, not {columns!r}")


def given_pair(head: Head, columns: Sequence[Column], role: str) -> Pair:
    """Return the positions of the two columns that the caller chose."""
    check_pair(columns, head.flag, role)
    first, second = (find_column(head, column) for column in columns)
    if first == second:
        raise ValueError(f"{head.flag} must be two different columns, not {columns!r}")
    return first, second


def choose_ends(head: Head, taken: Collection[int | None] = ()) -> tuple[Pair, bool]:
    """Return the columns of an edge's ends, and whether only their position speaks for them.

    The columns ``taken`` for the weight and the time are not guessed to be ends.
    """
    names = head.names
    free = [i for i in range(max(head.width, len(taken) + 2)) if i not in taken]
    if len(names) < 2:
        return (free[0], free[1]), True
    own = [i for i in free if i < len(names) and not is_index(names[i])]
    likely = [i for i in own if not is_measure(names[i])]
    pair = named_ends(names)
    period = pair if pair and _is_period(head, pair, likely) else ()
    if period:
        likely = [i for i in likely if i not in period]
        pair = named_ends(["" if i in period else name for i, name in enumerate(names)])
    if pair:
        if _has_rivals(head, pair, likely):
            _warn_of_choice(head, pair, ENDS)
        return pair, False
    later = [i for i in own if likely[1:] and i >= likely[0] and i not in period]  # past a leading time
    first, second, *_ = next(columns for columns in (later, own, free) if len(columns) > 1)
    if pair := _twin_ends(head, (first, second), likely):
        return pair, False
    if period or any(i not in (first, second) and (i < second or i in likely) for i in own):
        _warn_of_choice(head, (first, second), ENDS)
    return (first, second), True


def _has_rivals(head: Head, pair: Pair, likely: Sequence[int]) -> bool:
    """Whether two columns share ids as ends do, and stand before the named ones or beside ``start, end``."""
    word = key_word(head.names[pair[0]])
    others = [i for i in likely if i not in pair and key_word(head.names[i]) != "id"]
    rivals = [i for i in others if word == "start" or (word != "source" and i < min(pair))]
    return len(rivals) > 1 and len(_shared_values(head, rivals[0], rivals[1])) > _FEWEST // 2


def _twin_ends(head: Head, guess: Pair, likely: Sequence[int]) -> Pair | None:
    """Return twins such as ``origin_port, dest_port``, unless they only describe the ``guess``."""
    twins = twin_columns(head.names, likely)
    for pair in twins:
        names_roles = are_twins(head.names[pair[0]], head.names[pair[1]])
        if (
            guess in twins
            and len({*head.texts(guess[0])}) <= 2 < len({*head.texts(pair[0])})
            and pair != guess
        ):
            return pair  # the guess only says which table each end is from
        if {*pair} & {*guess} or (names_roles and not _shared_values(head, *guess)):
            if len(twins) > 1 and pair != guess:
                _warn_of_choice(head, pair, ENDS)
            return pair
    return None


def _is_period(head: Head, pair: Pair, likely: Sequence[int]) -> bool:
    """Whether ``start, end`` or ``from, to`` say when an edge exists, and two other columns are its ends."""
    others = [i for i in likely if i not in pair]
    if len(others) < 2 or [head.names[i].lower() for i in pair] not in (["start", "end"], ["from", "to"]):
        return False
    is_start = key_word(head.names[pair[0]]) == "start"
    has_rival = named_ends([head.names[i] for i in others]) is not None
    if is_start and has_rival:
        return True
    periods = [period for period in zip(*map(head.texts, pair), strict=True) if all(period)]
    if periods and all(is_date(start) and is_date(end) for start, end in periods):
        return True
    follows_two = sum(i < pair[0] and key_word(head.names[i]) != "id" for i in others) > 1
    in_order = all(
        is_number(start) and is_number(end) and number_value(start) <= number_value(end)
        for start, end in periods
    )
    return in_order and (has_rival or (is_start and follows_two))


def check_ends(head: Head, pair: Pair) -> None:
    """Raise or warn if the values show that two columns, chosen by position, are not an edge's ends."""
    first, second = pair
    if second + 1 >= head.width:
        return
    rows = [row for row in zip(*map(head.texts, (first, second, second + 1)), strict=True) if row[2]]
    if not rows:
        return
    left, middle, right = zip(*rows, strict=True)

    def fix(better: Pair) -> str:
        if head.flag is None:
            return "Name the columns of the nodes 'source' and 'target'"
        choices = (f"{head.flag} {i + 1},{j + 1}" for i, j in (better, pair))
        return "Give {}, or {} if these are the nodes".format(*choices)

    if all(map(is_date, left[:20])) != all(map(is_date, middle[:20])):
        better = (second if is_date(left[0]) else first, second + 1)
        both = f"{left[0]!r:.60} and {middle[0]!r:.60}"
        raise ValueError(f"{head.place}: {both} cannot both be nodes, for one is a date. {fix(better)}")
    if len(rows) < _FEWEST:
        return
    if not any(map(is_number, middle)) and {*middle}.isdisjoint(left + right) and overlap(left, right) > 0.2:
        problem = f"column {second + 1} holds kinds of edge, such as {middle[0]!r:.60}"
        warn(f"{head.place}: it may be that {problem}, but it was read as nodes. {fix((first, second + 1))}")
    loops = sum(map(str.__eq__, middle, right))  # a weight equals an id now and then, a second end hardly
    if not all(map(is_number, left)) or len(set(left)) < 2 or 200 * loops > len(rows):
        return
    numbers = list(map(number_value, left))
    rising = sum(a <= b for a, b in pairwise(numbers)) >= 0.9 * (len(rows) - 1)
    is_epoch = min(numbers) > 1e8  # seconds since 1970
    among_nodes = len(set(left) & {*middle, *right}) / len(set(left))
    problem = f"column {first + 1} holds times or row numbers, such as {left[0]!r:.60}"
    advice = fix((second, second + 1))
    if among_nodes < 0.1 and overlap(middle, right) >= (0.1 if rising or is_epoch else 0.5):
        raise ValueError(f"{head.place}: {problem}, so the first two columns cannot both be nodes. {advice}")
    like_a_clock = rising and is_epoch and not among_nodes
    if overlap(middle, right) > (0.01 if like_a_clock else max(0.5, 2 * overlap(left, middle))):
        warn(f"{head.place}: it may be that {problem}, but it was read as nodes. {advice}")


def choose_node(head: Head, nodes: Container[Any]) -> int | None:
    """Return the column of ids in a table with a row for each node, or None if nothing marks one.

    It is the first whose values are mostly different ``nodes``, among those with a usual name, the first and
    the last. Failing that, it is the one named ``node``, ``id`` or ``vertex``.
    """
    named = columns_named(head.names, NODE_WORDS)
    unindexed = int(len(head.names) > 2 and is_index(head.names[0]))
    for column in dict.fromkeys([*named, 0, unindexed, head.width - 1]):
        if holds_nodes(head, column, nodes):
            return column
    return next(iter(columns_named(head.names, ID_WORDS)), None)


def holds_nodes(head: Head, column: int, nodes: Container[Any]) -> bool:
    """Whether most of a column's values are different nodes."""
    values = head.values(column)
    try:
        return 2 * sum(value in nodes for value in set(values)) > len(values)
    except TypeError:  # lists or arrays, which are no ids
        return False


def choose_label(head: Head, nodes: Container[Any] = ()) -> Pair:
    """Return the columns of a node and its label."""
    names = head.names
    if head.width < 2:
        raise ValueError(f"{head.place} needs two columns, for {LABEL}")
    if len(names) > 1 and (pair := named_label(names)):
        return pair[0], past_display_names(head, *pair)
    own = [i for i in range(head.width) if not (i < len(names) > 2 and is_index(names[i]))]
    node, label, *_ = own if len(own) > 1 else (0, 1)
    is_doubtful = len(names) > 2 and len(own) > 2
    found = None if any(value in nodes for value in head.values(node)) else choose_node(head, nodes)
    if found is not None and found != node:
        label = node
        node = found
        is_doubtful = is_doubtful or found not in columns_named(names, NODE_WORDS)
    label = next((i for i in columns_named(names, LABEL_WORDS) if i != node), label)
    if not names and head.width > 3:  # such as a row of words with the class at its end
        is_doubtful = True
        worded = (i for i in own if i != node and not all(map(is_number, filter(None, head.texts(i)))))
        label = next(worded, label)
    if is_doubtful:
        _warn_of_choice(head, (node, label), LABEL)
    return node, label


def past_display_names(head: Head, node: int | None, label: int) -> int:
    """Return the column of classes: ``label``, unless it names each node, as Gephi's ``Label`` does."""
    if head.width < 2 + (node is not None) or key_word(head.names[label]) != "label":
        return label

    def variety(column: int) -> int:
        return len(set(head.texts(column)) - {""})

    if 0 < variety(label) <= len(head.values(label)) / 2:
        return label
    others = [i for i in range(head.width) if i not in (node, label) and not is_index(head.names[i])]
    rivals = [i for i in columns_named(head.names, CLASS_WORDS) if i in others and variety(i)]
    fewer = [i for i in others if 0 < variety(i) < (variety(label) or math.inf)]
    chosen = next((i for i in rivals if i in fewer), label)
    if node is not None and (rivals or (fewer and key_word(head.names[node]) == "id")):
        _warn_of_choice(head, (node, chosen), LABEL)
    return chosen


def overlap(first: Collection[str], second: Collection[str]) -> float:
    """Return the Jaccard index of two columns' values."""
    return len({*first} & {*second}) / max(1, len({*first, *second}))


def _shared_values(head: Head, first: int, second: int) -> set[str]:
    return set(head.texts(first)) & set(head.texts(second)) - {""}


def _warn_of_choice(head: Head, pair: Pair, role: str) -> None:
    chosen = " and ".join(f"{head.names[i]!r:.60}" if i < len(head.names) else str(i + 1) for i in pair)
    usual = "'source' and 'target'" if role == ENDS else "'node' and 'label'"
    fix = f"give {head.flag}" if head.flag else f"name them {usual}"
    if (
        head.flag
        and role == ENDS
        and all(is_number(cell) for i in range(1, head.width) for cell in head.texts(i)[:1])
    ):
        fix += "; for a matrix, --format matrix"
    warn(f"{head.place}: took the columns {chosen} for {role}. To choose others, {fix}")


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None
