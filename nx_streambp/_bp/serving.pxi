# The way from a detector's event to its answer, which is so short that Python's share of it counts.

from cpython cimport array


def serve(array.array events, LiveView live, Py_ssize_t radius, Py_ssize_t node) -> int:
    """Apply the log of events, and empty it. Return the label of ``node``, or else ``AGAIN`` or ``BEHIND``."""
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
