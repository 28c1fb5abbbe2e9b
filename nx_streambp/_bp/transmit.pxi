# Sending a batch of messages on the live graph, and reading beliefs from it.


cdef void transmit(LiveView live, Py_ssize_t count, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Send layers ``first .. last`` along the first ``count`` links of the batch.

    None of these messages may depend on another. Layers with the same rule share a block.
    """
    cdef bint is_plain = live.counts[SCHEDULE] == PLAIN
    cdef Py_ssize_t layer, stop, size, rules = len(live.tables.rules)
    while first <= last:
        stop = first
        size = 0
        while stop <= last and size + count <= BLOCK and (stop == first or first >= rules):
            _gather_cavity_fields(live, count, size, stop if is_plain else stop - 1)
            stop += 1
            size += count
        update(<Row*>&live.block[0, 0], size, _rule_at(live.tables, rules if is_plain else min(first, rules)))
        for layer in range(first, stop):
            _store_messages(live, count, (layer - first) * count, layer)
        live.counts[WORK] += size * (live.width + 8)
        first = stop


cdef inline Rule _rule_at(ModelView model, Py_ssize_t layer) noexcept nogil:
    return as_rule(&model.rules[layer - 1, 0, 0], model.k, model.rules.shape[2], model.numbers[EPS])


cdef inline void _gather_cavity_fields(
    LiveView live, Py_ssize_t count, Py_ssize_t offset, Py_ssize_t source
) noexcept nogil:
    """Put each sender's field at layer ``source``, less its receiver's message, into the block."""
    cdef Row* block = <Row*>&live.block[0, 0]
    cdef Py_ssize_t j, h, u, s, width = live.width
    cdef Py_ssize_t layer = max(source, 1)  # layer 0 is no message at all
    cdef const double* prior
    cdef const double* sums
    cdef const float* back
    cdef double factor, top
    for j in range(offset, offset + count):
        h = live.batch[j - offset]
        u = live.links[h, TO]
        factor = gain(live, u, RECEIVING) if source else 0.0
        prior = &live.fields[u, 0, 0]
        sums = &live.fields[u, layer, 0]
        back = &live.messages[h ^ 1, layer - 1, 0]
        block[WEIGHT][j] = float_of_bits(live.links[h, WEIGHT_BITS]) * gain(live, u, SENDING)
        top = prior[0] + factor * sums[0]
        if width == 1:
            block[VALUES][j] = top - factor * back[0]
            continue
        for s in range(1, width):  # the leading classes must be near 0 to keep their digits in 32 bits
            top = max(top, prior[s] + factor * sums[s])
        for s in range(width):
            block[VALUES + s][j] = prior[s] + factor * sums[s] - top - factor * back[s]


cdef inline void _store_messages(
    LiveView live, Py_ssize_t count, Py_ssize_t offset, Py_ssize_t layer
) noexcept nogil:
    """Store the block's messages, add them to their receivers' sums, and mark those.

    In the exact schedule a message must have moved since it was last passed on: by more than the
    tolerance, which is relative below 1 so that faint evidence is not lost. The last layer has nobody to
    pass on to and takes every change, so a label is the same however it is asked for.
    """
    cdef const Row* values = <Row*>&live.block[VALUES, 0]
    cdef Py_ssize_t j, h, v, s, width = live.width
    cdef bint passes_on = live.counts[SCHEDULE] == EXACT and layer < live.layers
    cdef bint are_all_marked = live.counts[QUEUES + 2 * BELIEFS] == len(live.nodes)
    cdef float* stored
    cdef double* sums
    cdef float moved, size
    for j in range(offset, offset + count):
        h = live.batch[j - offset]
        v = live.links[h ^ 1, TO]
        stored = &live.messages[h, layer - 1, 0]
        if passes_on:
            moved = size = _ZERO
            for s in range(width):
                moved = larger(moved, fabsf(values[s][j] - stored[s]))
                size = larger(size, fabsf(values[s][j]))
            if moved <= live.reals[TOLERANCE] * smaller(size, _ONE):
                continue
            live.reals[REACH] = max(live.reals[REACH], <double>size)
            enqueue(live, v, layer + 1)
        sums = &live.fields[v, layer, 0]
        for s in range(width):
            sums[s] += <double>values[s][j] - <double>stored[s]
            stored[s] = values[s][j]
        if not are_all_marked:
            enqueue(live, v, BELIEFS)


cdef int32_t write_marginal(double* out, LiveView live, Py_ssize_t v) noexcept nogil:
    """Write a node's probabilities from its present sums of messages, and return its label."""
    cdef Py_ssize_t s, tap, layer, code = live.nodes[v, CODE], k = live.tables.k
    cdef double share, squash = live.tables.numbers[SQUASH]
    for s in range(k):
        out[s] = 0
    for tap in range(len(live.tables.blend)):
        layer = min(<Py_ssize_t>live.tables.blend[tap, 0], live.layers)
        share = live.tables.blend[tap, 1]
        add_evidence(out, &live.fields[v, layer, 0], live.width, gain(live, v, RECEIVING), share, squash)
    return write_belief(out, live.tables, code, soft_row(live.soft, v, code, k), live.nodes[v, DEGREE])


def write_marginals(
    const int32_t[::1] nodes, int32_t[::1] labels, double[:, ::1] probabilities, LiveView live
):
    """Write these nodes' labels, and their probabilities if there are rows for them."""
    cdef Py_ssize_t i
    cdef double* out
    with nogil:
        for i in range(len(nodes)):
            out = &probabilities[i, 0] if len(probabilities) else &live.reals[ANSWER]
            labels[i] = write_marginal(out, live, nodes[i])
