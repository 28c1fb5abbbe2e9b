# The way from a detector's event to its answer, which is so short that Python's share of it counts.

from cpython cimport array


def serve(array.array events, LiveView live, Py_ssize_t radius, Py_ssize_t node) -> int:
    """Apply the log, and empty it. Return the label of ``node``, or else ``AGAIN`` or ``BEHIND``."""
    cdef int32_t* entries = <int32_t*>events.data.as_ints
    cdef Py_ssize_t end = len(events)
    cdef int32_t answer
    with nogil:
        if live.counts[SCHEDULE] == EXACT:
            answer = serve_exact(live, entries, end, node)
        else:
            answer = serve_walks(live, entries, end, radius, node)
    if answer >= 0:
        entries[0] = 1
        del events[1:]
    return answer


def log_arrival(
    array.array events, dict slots, list names, list free, dict codes, node, list neighbours, side_label
) -> bool:
    """Give a new node a slot, and log its arrival. Ctrl-C cannot split this.

    Return False, with nothing changed, unless the node is new and its neighbours and its label are known.
    """
    cdef Py_ssize_t i, at = len(events), count = len(neighbours)
    slot = free[len(free) - 1] if free else len(slots)
    array.resize_smart(events, at + HEAD + count)
    try:
        if node is None or node in slots:
            raise KeyError(node)
        events.data.as_ints[at] = ARRIVE
        events.data.as_ints[at + 1] = slot
        events.data.as_ints[at + 2] = codes[side_label]
        events.data.as_ints[at + 3] = count
        for i in range(count):
            with cython.boundscheck(True):  # a node's own __hash__ may change the list
                events.data.as_ints[at + HEAD + i] = slots[neighbours[i]]
        names[slot] = node
        slots[node] = slot
    except BaseException as error:
        del events[at:]
        if isinstance(error, (KeyError, TypeError)):
            return False
        raise
    if free:
        free.pop()
    return True
