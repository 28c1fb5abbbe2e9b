"""A kernel that finds the ids and weights on a table's plain lines, and stops at any other line.

A plain line is one on which ``Rows`` and ``Table`` would do no more than split, unquote and trim.
"""

from __future__ import annotations

import math

from nx_streambp._engine.jit import helper, inlined, kernel, uint64
from nx_streambp._system.types import Array

# What a byte is. ``kinds[COMMENTS + byte]`` says whether it starts a comment line.
TEXT, HASH, DELIMITER, NEWLINE, QUOTE, ODD = range(6)
COMMENTS = 256
_LONGEST = 100_000  # bytes in a line, below the limits on a line and on a quoted value


@kernel
def scan(
    data: Array,
    at: int,
    kinds: Array,
    layout: Array,
    header: Array,
    spans: Array,
    weight_spans: Array,
    weights: Array,
) -> tuple[int, int, int]:
    """Read lines from ``at``, and return where that stopped, and the numbers of lines and of rows.

    ``layout`` has the columns of the two ends and of the weight, the most columns, and whether spaces part
    them. ``spans`` gets the start and the stop of each end, and ``weight_spans`` those of each weight. A
    weight that takes more than one exact division is left as infinity.
    """
    first, second, weighed, width, spaced = layout[0], layout[1], layout[2], layout[3], layout[4]
    lines = rows = 0
    while at < len(data):
        i = at
        while _is_blank(data[uint64(i)]):
            i += 1
        if kinds[COMMENTS + data[uint64(i)]]:
            break
        if data[uint64(i)] == 10:
            at, lines = i + 1, lines + 1
            continue
        i = i if spaced else at
        column = u_start = u_stop = v_start = v_stop = w_start = w_stop = 0
        while True:
            if data[uint64(i)] == 34:
                start = i = i + 1
                while kinds[data[uint64(i)]] <= DELIMITER:
                    i += 1
                if data[uint64(i)] != 34:
                    return at, lines, rows
                stop, i = i, i + 1
            else:
                start = i
                while kinds[data[uint64(i)]] == TEXT:
                    i += 1
                while kinds[data[uint64(i)]] < DELIMITER and not (
                    data[uint64(i)] == 35 and _is_blank(data[i - 1])
                ):
                    i += 1
                stop = i
            kind = kinds[data[uint64(i)]]
            if kind != DELIMITER and kind != NEWLINE:
                return at, lines, rows
            while start < stop and _is_blank(data[uint64(start)]):
                start += 1
            while start < stop and _is_blank(data[uint64(stop - 1)]):
                stop -= 1
            if column == first:
                u_start, u_stop = start, stop
            elif column == second:
                v_start, v_stop = start, stop
            elif column == weighed:
                w_start, w_stop = start, stop
            elif column >= width and start < stop:
                return at, lines, rows
            i, column = i + 1, column + 1
            if kind == NEWLINE:
                break
            while spaced and _is_blank(data[uint64(i)]):
                i += 1
        if (
            u_start == u_stop
            or v_start == v_stop
            or i - at > _LONGEST
            or _equals(data, u_start, u_stop, header)
        ):
            break
        if weighed >= 0:
            if w_start == w_stop:
                break
            weights[rows] = _decimal(data, w_start, w_stop)
            weight_spans[rows, 0], weight_spans[rows, 1] = w_start, w_stop
        u, v = uint64(2 * rows), uint64(2 * rows + 1)
        spans[u, 0], spans[u, 1], spans[v, 0], spans[v, 1] = u_start, u_stop, v_start, v_stop
        at, lines, rows = i, lines + 1, rows + 1
    return at, lines, rows


@inlined
def _is_blank(byte: int) -> bool:
    return byte == 32 or byte == 9


@helper
def _equals(data: Array, start: int, stop: int, word: Array) -> bool:
    if stop - start != len(word):
        return False
    i = 0
    while i < len(word) and data[start + i] == word[i]:
        i += 1
    return i == len(word)


@helper
def _decimal(data: Array, start: int, stop: int) -> float:
    """Up to 15 digits and a power of ten are exact as floats, so their quotient is rounded correctly."""
    negative = data[start] == 45
    value, scale, digits, point = 0.0, 1.0, 0, False
    for i in range(start + negative, stop):
        if 48 <= data[i] <= 57 and digits < 15:
            value, digits = 10 * value + (data[i] - 48), digits + 1
            scale *= 10 if point else 1
        elif data[i] == 46 and not point:
            point = True
        else:
            return math.inf
    return math.inf if not digits else -value / scale if negative else value / scale
