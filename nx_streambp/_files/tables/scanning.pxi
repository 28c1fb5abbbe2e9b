# Finding the ids and weights on a table's plain lines, and stopping at any other line.
#
# A plain line is one on which ``Rows`` and ``Table`` would do no more than split, unquote and trim.

cpdef enum:  # what a byte is. ``kinds[COMMENTS + byte]`` says whether it starts a comment line
    TEXT, HASH, DELIMITER, NEWLINE, QUOTE, ODD
    COMMENTS = 256

cdef enum:
    LONGEST_LINE = 100_000  # bytes, below the limits on a line and on a quoted value


cdef struct Span:
    Py_ssize_t start, stop


cdef struct Layout:
    int64_t first, second, weight  # the columns of the two ends and of the weight, or -1
    int64_t width  # the most columns
    bint is_spaced  # whether runs of spaces part them


cdef struct Row:
    Span first, second, weight


def scan(
    const uint8_t[::1] data,
    Py_ssize_t at,
    const uint8_t[::1] kinds,
    tuple columns,
    const uint8_t[::1] header,
    int64_t[:, ::1] spans,
    int64_t[:, ::1] weight_spans,
    double[::1] weights,
) -> tuple[int, int, int]:
    """Read lines from ``at``, and return where that stopped, and the numbers of lines and of rows.

    ``columns`` has the fields of a ``Layout``. ``spans`` gets the start and the stop of each end, and
    ``weight_spans`` those of each weight. One that takes more than one exact division is left as infinity.
    """
    cdef Layout layout
    cdef Row row
    cdef Py_ssize_t i, lines = 0, rows = 0
    layout.first, layout.second, layout.weight, layout.width, layout.is_spaced = columns
    with nogil:
        while at < len(data):
            i = at
            while _is_blank(data[i]):
                i += 1
            if kinds[COMMENTS + data[i]]:
                break
            if data[i] == c"\n":
                at = i + 1
                lines += 1
                continue
            i = _split_line(data, i if layout.is_spaced else at, kinds, layout, &row)
            if i < 0 or i - at > LONGEST_LINE or _is_empty(row.first) or _is_empty(row.second):
                break
            if _equals(data, row.first, header):
                break
            if layout.weight >= 0:
                if _is_empty(row.weight):
                    break
                weights[rows] = _decimal(data, row.weight)
                _write_span(weight_spans, rows, row.weight)
            _write_span(spans, 2 * rows, row.first)
            _write_span(spans, 2 * rows + 1, row.second)
            at = i
            lines += 1
            rows += 1
    return at, lines, rows


cdef inline Py_ssize_t _split_line(
    const uint8_t[::1] data, Py_ssize_t i, const uint8_t[::1] kinds, Layout layout, Row* row
) noexcept nogil:
    """Find a line's ends and weight. Return where the next line starts, or -1 if this one is not plain."""
    cdef Span cell
    cdef int64_t column = 0
    cdef uint8_t kind
    row.first = row.second = row.weight = Span(0, 0)
    while True:
        if data[i] == c'"':
            i += 1
            cell.start = i
            while kinds[data[i]] <= DELIMITER:
                i += 1
            if data[i] != c'"':
                return -1
            cell.stop = i
            i += 1
        else:
            cell.start = i
            while kinds[data[i]] == TEXT:
                i += 1
            while kinds[data[i]] < DELIMITER and not (data[i] == c"#" and i and _is_blank(data[i - 1])):
                i += 1
            cell.stop = i
        kind = kinds[data[i]]
        if kind != DELIMITER and kind != NEWLINE:
            return -1
        while cell.start < cell.stop and _is_blank(data[cell.start]):
            cell.start += 1
        while cell.start < cell.stop and _is_blank(data[cell.stop - 1]):
            cell.stop -= 1
        if column == layout.first:
            row.first = cell
        elif column == layout.second:
            row.second = cell
        elif column == layout.weight:
            row.weight = cell
        elif column >= layout.width and not _is_empty(cell):
            return -1
        i += 1
        column += 1
        if kind == NEWLINE:
            return i
        while layout.is_spaced and _is_blank(data[i]):
            i += 1


cdef inline bint _is_blank(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\t"


cdef inline bint _is_empty(Span span) noexcept nogil:
    return span.start == span.stop


cdef inline void _write_span(int64_t[:, ::1] spans, Py_ssize_t row, Span span) noexcept nogil:
    spans[row, 0] = span.start
    spans[row, 1] = span.stop


cdef inline bint _equals(const uint8_t[::1] data, Span span, const uint8_t[::1] word) noexcept nogil:
    cdef Py_ssize_t i = 0
    if span.stop - span.start != len(word):
        return False
    while i < len(word) and data[span.start + i] == word[i]:
        i += 1
    return i == len(word)


cdef inline double _decimal(const uint8_t[::1] data, Span span) noexcept nogil:
    """Up to 15 digits and a power of ten are exact as floats, so their quotient is rounded correctly."""
    cdef bint is_negative = data[span.start] == c"-", has_point = False
    cdef double value = 0.0, scale = 1.0
    cdef Py_ssize_t i, digits = 0
    for i in range(span.start + is_negative, span.stop):
        if c"0" <= data[i] <= c"9" and digits < 15:
            value = 10 * value + (data[i] - c"0")
            scale *= 10 if has_point else 1
            digits += 1
        elif data[i] == c"." and not has_point:
            has_point = True
        else:
            return INFINITY
    if not digits:
        return INFINITY
    return -value / scale if is_negative else value / scale
