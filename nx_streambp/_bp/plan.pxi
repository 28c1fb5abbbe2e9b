# Sorting the sends of many walks into waves, as ``plan.py`` describes, and making them.

cpdef enum:  # columns of Walks.nodes
    LIST_START, LIST_STOP  # the part of its list that has arrived
    LAST_WALK  # the last to reach it
    RECEIVES, SENDS  # the last waves in which it does

cdef enum:  # columns of Walks.lists
    NEIGHBOUR, LINK

cpdef enum:  # entries of Walks.counts
    ARRIVED, STEPS, WAVE


def fill_walk_lists(const uint32_t[::1] ends, int32_t[::1] places, int32_t[:, ::1] lists):
    """List each node's links in order of arrival, from its place on."""
    cdef Py_ssize_t h, at
    with nogil:
        for h in range(len(ends)):
            at = places[ends[h]]
            lists[at, NEIGHBOUR] = ends[h ^ 1]
            lists[at, LINK] = h
            places[ends[h]] += 1


def plan_arrivals(
    walks, int32_t[:, ::1] sends, Py_ssize_t window, Py_ssize_t radius, Py_ssize_t first, Py_ssize_t stop
) -> int:
    """Let nodes arrive until there are ``window`` sends of those from ``first`` on. Return their number."""
    cdef int32_t[:, ::1] nodes = walks.nodes, lists = walks.lists
    cdef int64_t[::1] counts = walks.counts
    cdef int32_t[::1] found = walks.found
    cdef int64_t floor = counts[WAVE], enough = counts[STEPS] + _SLICE
    cdef Py_ssize_t i, newcomer, at, end, count = 0
    with nogil:
        while counts[ARRIVED] < stop and count < window and counts[STEPS] < enough:
            newcomer = counts[ARRIVED]
            at = nodes[newcomer, LIST_START]
            end = nodes[newcomer + 1, LIST_START] if newcomer + 1 < len(nodes) else len(lists)
            while at < end and lists[at, NEIGHBOUR] < newcomer:
                nodes[lists[at, NEIGHBOUR], LIST_STOP] += 1
                at += 1
            nodes[newcomer, LIST_STOP] = at
            counts[ARRIVED] = newcomer + 1
            for i in range(end, min(end + 8, len(lists))):
                prefetch(nodes, lists[i, NEIGHBOUR])
            if newcomer >= first:
                count = _plan_walk(nodes, lists, counts, found, sends, newcomer, radius, count, floor)
    return count


cdef inline Py_ssize_t _plan_walk(
    int32_t[:, ::1] nodes,
    const int32_t[:, ::1] lists,
    int64_t[::1] counts,
    int32_t[::1] found,
    int32_t[:, ::1] sends,
    Py_ssize_t newcomer,
    Py_ssize_t radius,
    Py_ssize_t count,
    int64_t floor,
) noexcept nogil:
    """List the sends of ``_walk``, each with its wave. Waves up to ``floor`` belong to earlier plans."""
    cdef Py_ssize_t i, u, v, frontier, is_new, position = 0, end = 1, steps = 0, distance = 0
    cdef int64_t wave, group, ready, last, top = floor
    for i in range(nodes[newcomer, LIST_START], nodes[newcomer, LIST_STOP]):
        u = lists[i, NEIGHBOUR]
        wave = max(nodes[u, RECEIVES], floor) + 1
        sends[count, 0] = lists[i, LINK]
        sends[count, 1] = 2 * (wave - floor - 1)
        nodes[u, SENDS] = max(nodes[u, SENDS], wave)
        top = max(top, wave)
        count += 1
    found[0] = newcomer
    nodes[newcomer, LAST_WALK] = newcomer
    nodes[newcomer, RECEIVES] = top
    while distance < radius and position < end:
        frontier = end
        group = (distance > 0) - 2 * floor - 2
        while position < frontier and end <= newcomer:
            u = found[position]
            position += 1
            last = 0
            ready = max(nodes[u, RECEIVES], floor)
            for i in range(nodes[u, LIST_START], nodes[u, LIST_STOP]):
                v = lists[i, NEIGHBOUR]  # without a branch, which the processor could not predict
                is_new = nodes[v, LAST_WALK] != newcomer
                wave = (max(ready, nodes[v, SENDS]) + 1) & -is_new
                nodes[v, LAST_WALK] = newcomer
                nodes[v, RECEIVES] = max(nodes[v, RECEIVES], wave)
                sends[count, 0] = lists[i, LINK] ^ 1
                sends[count, 1] = 2 * wave + group
                found[end] = v
                last = max(last, wave)
                end += is_new
                count += is_new
                steps += 1
                prefetch(lists, nodes[v, LIST_START])
            nodes[u, SENDS] = max(nodes[u, SENDS], last)
            top = max(top, last)
        position = frontier
        distance += 1
    counts[STEPS] += steps + 2
    counts[WAVE] = max(counts[WAVE], top)
    return count


def sort_by_group(const int32_t[:, ::1] sends, int32_t[::1] links, int32_t[::1] stops):
    """Write the links in the order of their groups, by a counting sort."""
    cdef Py_ssize_t i, group
    with nogil:
        for i in range(len(links)):
            stops[sends[i, 1] + 1] += 1
        for group in range(1, len(stops)):
            stops[group] += stops[group - 1]
        for i in range(len(links)):
            group = sends[i, 1]
            links[stops[group]] = sends[i, 0]
            stops[group] += 1


def send_planned(
    Py_ssize_t start, Py_ssize_t stop, const int32_t[::1] links, const int32_t[::1] stops, LiveView live
):
    """Send along a range of the planned links, a block at a time and never across two groups."""
    cdef bint is_bounded = live.counts[SCHEDULE] == BOUNDED
    cdef Py_ssize_t j, count, group = 0
    with nogil:
        while start < stop:
            while stops[group] <= start:
                group += 1
            count = min(min(stops[group], stop) - start, <Py_ssize_t>BLOCK)
            for j in range(count):
                live.batch[j] = links[start + j]
            transmit(live, count, 2 if is_bounded and group % 2 else 1, live.layers)
            start += count
