# The steps of an offline round, each on a range of nodes or of blocks. Empty ``gains`` are all 1.

cdef extern from "nx_streambp/_bp/tiles.h" nogil:
    void gather_tile "sbp_gather_tile"(
        float* out, double** rows, Py_ssize_t first, const float* factors, const float* less,
        Py_ssize_t stride
    )
    void scatter_tile "sbp_scatter_tile"(
        float* kept, double** rows, Py_ssize_t first, const float* values, Py_ssize_t stride
    )

cdef enum:
    TILE = 4  # messages, and classes, in a tile
    CACHED_NUMBERS = 300_000  # node rows up to this size stay in the processor's cache


def write_gains(float[:, ::1] gains, const int32_t[::1] degrees, model):
    """Write the two gains for each degree."""
    cdef ModelView tables = ModelView(model)
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(gains)):
            gains[i, RECEIVING], gains[i, SENDING] = gains_of(tables, degrees[i])


def write_priors(
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] priors,
    const int32_t[::1] codes,
    const float[:, ::1] soft,
    const int32_t[::1] degrees,
    model,
):
    """Write the fields from which nodes start their messages."""
    cdef ModelView tables = ModelView(model)
    cdef Py_ssize_t v
    with nogil:
        for v in range(start, stop):
            write_prior(&priors[v, 0], tables, codes[v], soft_row(soft, v, codes[v], tables.k), degrees[v])


def write_own_evidence(double[:, ::1] out, const int32_t[::1] codes, const float[:, ::1] soft, model):
    """Write what each node's side information adds to its log belief."""
    cdef ModelView tables = ModelView(model)
    cdef Py_ssize_t v, s
    with nogil:
        for v in range(len(out)):
            for s in range(tables.k):
                out[v, s] = log_prior(tables, BELIEF, codes[v], soft_row(soft, v, codes[v], tables.k), 0, s)


def gather_fields(
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] fields,
    const double[:, ::1] priors,
    double[:, :, ::1] sums,
    const float[:, ::1] gains,
):
    """Set each node's field to its log prior plus its sum of messages, and clear the sums."""
    cdef Py_ssize_t v, s, width = fields.shape[1]
    cdef double gain, field, top
    with nogil:
        _merge_parts(start, stop, sums)
        for v in range(start, stop):
            gain = gains[v, RECEIVING] if len(gains) else 1.0
            top = -INFINITY
            for s in range(width):
                field = priors[v, s] + gain * sums[0, v, s]
                fields[v, s] = field
                sums[0, v, s] = 0.0
                top = max(field, top)
            if width > 1:  # the leading classes must be near 0 to keep their digits in 32 bits
                for s in range(width):
                    fields[v, s] -= top


cdef inline void _merge_parts(Py_ssize_t start, Py_ssize_t stop, double[:, :, ::1] sums) noexcept nogil:
    """Move the other threads' sums into the first's."""
    cdef Py_ssize_t thread, i
    cdef double* total
    cdef double* part
    for thread in range(1, len(sums) if start < stop else 0):
        total = &sums[0, start, 0]
        part = &sums[thread, start, 0]
        for i in range((stop - start) * sums.shape[2]):
            total[i] += part[i]
            part[i] = 0.0


def send_blocks(
    Py_ssize_t start,
    Py_ssize_t stop,
    const uint32_t[::1] ends,
    const float[::1] weights,
    double[:, ::1] fields,
    const float[:, ::1] gains,
    float[:, :, ::1] messages,
    const float[:, ::1] rule,
    double eps,
    double[:, ::1] sums,
    float[:, ::1] room,
):
    """Update a range of blocks: take cavity fields, turn them into messages, and add those to ``sums``.

    Column ``j`` of a block is sent by ``ends[j]`` and received by ``ends[j ^ 1]``.
    """
    cdef Row* block = <Row*>&room[0, 0]
    cdef Row* received
    cdef Py_ssize_t i, j, first, count
    with nogil:
        for i in range(start, stop):
            first = i * BLOCK
            count = min(<Py_ssize_t>BLOCK, len(ends) - first)
            received = <Row*>&messages[i, 0, 0]
            for j in range(count):
                block[WEIGHT][j] = weights[(first + j) >> 1] if len(weights) else _ONE
                block[SCALE][j] = _ONE
            for j in range(count if len(gains) else 0):
                block[WEIGHT][j] *= gains[ends[first + j], SENDING]
                block[SCALE][j] = gains[ends[first + j], RECEIVING]
            _take_cavity_fields(block, received, ends, first, count, fields, sums)
            update(block, count, as_rule(&rule[0, 0], rule.shape[0], rule.shape[1], eps))
            _deliver_messages(block, received, ends, first, count, fields, sums)


cdef inline Py_ssize_t _tiled_classes(Py_ssize_t count, Py_ssize_t width) noexcept nogil:
    """Return how many classes of a block go in tiles. The others go one by one."""
    return width - width % TILE if count == BLOCK else 0


cdef inline void _take_cavity_fields(
    Row* block,
    const Row* received,
    const uint32_t[::1] ends,
    Py_ssize_t first,
    Py_ssize_t count,
    double[:, ::1] fields,
    double[:, ::1] sums,
) noexcept nogil:
    """Write each sender's field, less what it has received on that edge times its gain in ``SCALE``."""
    cdef Py_ssize_t i, j, s, width = fields.shape[1], tiled = _tiled_classes(count, width)
    cdef bint is_large = len(fields) * width > CACHED_NUMBERS
    cdef double* rows[TILE]
    for j in range(0, BLOCK if tiled else 0, 4):
        for i in range(TILE):
            rows[i] = &fields[ends[first + j + i], 0]
            if is_large:
                prefetch(sums, ends[first + j + i])
        for s in range(0, tiled, 4):
            gather_tile(&block[VALUES + s][j], rows, s, &block[SCALE][j], &received[s][j], BLOCK)
    for s in range(tiled, width):
        for j in range(count):
            block[VALUES + s][j] = fields[ends[first + j], s] - <double>block[SCALE][j] * received[s][j]
    if is_large and not tiled:  # these loads overlap with the update
        for j in range(first, first + count):
            prefetch(sums, ends[j])
        for j in range(first + BLOCK, min(first + 2 * BLOCK, len(ends))):
            prefetch(fields, ends[j])


cdef inline void _deliver_messages(
    const Row* block,
    Row* received,
    const uint32_t[::1] ends,
    Py_ssize_t first,
    Py_ssize_t count,
    double[:, ::1] fields,
    double[:, ::1] sums,
) noexcept nogil:
    """Store the block's messages at their receivers, and add them to those nodes' sums."""
    cdef Py_ssize_t i, j, s, width = fields.shape[1], tiled = _tiled_classes(count, width)
    cdef bint is_large = len(fields) * width > CACHED_NUMBERS
    cdef double* rows[TILE]
    for j in range(0, BLOCK if tiled else 0, 4):
        for i in range(TILE):
            rows[i] = &sums[ends[first + j + i], 0]
            if is_large and first + BLOCK + j + i < len(ends):
                prefetch(fields, ends[first + BLOCK + j + i])
        for s in range(0, tiled, 4):
            scatter_tile(&received[s][j], rows, s, &block[VALUES + s][j], BLOCK)
            prefetch_address(&received[width][0] + j * width + s * TILE)  # a cache line of the next block
    for s in range(tiled, width):
        for j in range(count):
            received[s][j] = block[VALUES + s][j ^ 1]
            sums[ends[first + j], s] += received[s][j]


def add_layer(
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] evidence,
    double[:, :, ::1] sums,
    const float[:, ::1] gains,
    double coefficient,
    double squash,
):
    """Add the nodes' sums of messages to their evidence."""
    cdef Py_ssize_t v
    cdef double gain
    with nogil:
        _merge_parts(start, stop, sums)
        for v in range(start, stop):
            gain = gains[v, RECEIVING] if len(gains) else 1.0
            add_evidence(&evidence[v, 0], &sums[0, v, 0], sums.shape[2], gain, coefficient, squash)


def write_beliefs(
    Py_ssize_t start,
    Py_ssize_t stop,
    int32_t[::1] labels,
    double[:, ::1] evidence,
    const int32_t[::1] codes,
    const float[:, ::1] soft,
    const int32_t[::1] degrees,
    model,
):
    """Turn the nodes' evidence into probabilities, in place, and write their labels."""
    cdef ModelView tables = ModelView(model)
    cdef const float* row
    cdef Py_ssize_t v
    with nogil:
        for v in range(start, stop):
            row = soft_row(soft, v, codes[v], tables.k)
            labels[v] = write_belief(&evidence[v, 0], tables, codes[v], row, degrees[v])
