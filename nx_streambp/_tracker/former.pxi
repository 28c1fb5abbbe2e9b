# Letting ids outlast a snapshot that replaces the last one.
#
# When most edges expire at one moment, each node's community is remembered for as long as new edges carry
# that moment's time. A community that gathers enough of a former one's nodes meanwhile takes over its id.

cdef enum:
    FEWEST = 3  # edges that make a snapshot, and nodes that make a claim to an id: a pair can meet by chance

cdef const double _CLAIM_SHARE = 0.25  # of a former community's nodes, which a claim to its id needs


cdef bint most_expire(TrackerView state) noexcept nogil:
    """Return whether most edges are too old. Only those are visited: they are the top of the heap."""
    cdef Py_ssize_t at = 0, count = 0, size = state.counts[RECORDS]
    while True:
        if at < size and has_expired(state, state.heap[at]):
            count += 1
            at = 2 * at + 1
            continue
        while at and at % 2 == 0:
            at = (at - 1) // 2
        if not at:
            return count >= FEWEST and 2 * count > size
        at += 1


cdef void reclaim(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Give community ``s`` the id of the former community that it best continues, if there is one.

    A community that held that id gets a new one, and may claim another in turn, for three rounds in all.
    """
    cdef Py_ssize_t _, row, holder
    cdef int64_t wanted
    for _ in range(3 if len(state.former) else 0):
        row = NONE if s == NONE else _best_claim(state, s)
        if row == NONE:
            return
        wanted = state.former[row, FORMER_ID]
        holder = _holder(state, row)
        if holder == NONE:
            log_event(state, BORN, wanted, wanted)
        else:
            _rename(state, holder, new_id(state))
            log_event(state, SPLIT, wanted, state.ids[holder])
        log_event(state, MERGED, wanted, state.ids[s])
        _rename(state, s, wanted)
        state.former[row, HOLDER] = s
        s = holder


cdef Py_ssize_t _best_claim(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Return the row of the former community whose id ``s`` should take, or NONE to keep its own.

    That is the one with most nodes in ``s``, among those of which ``s`` has enough nodes, and more than
    the id's present holder has.
    """
    cdef Nodes members = members_of(state, s)
    cdef Py_ssize_t i, row, holder, best = NONE
    cdef double count, size, most = 0.0
    cdef bint is_enough
    for i in range(members.count):
        row = state.nodes[members.at[i], FORMER]
        if row != NONE:
            state.ties[row] += 1
    for i in range(members.count):
        row = state.nodes[members.at[i], FORMER]
        if row == NONE or not state.ties[row]:
            continue
        count = state.ties[row]
        state.ties[row] = 0.0
        size = state.former[row, FORMER_SIZE]
        holder = _holder(state, row)
        is_enough = count >= max(min(<double>FEWEST, size), _CLAIM_SHARE * size)
        if holder == s and count >= most:
            best = NONE
            most = count
        elif is_enough and count > most and count > _held(state, holder, row):
            best = row
            most = count
    return best


cdef inline Py_ssize_t _holder(TrackerView state, Py_ssize_t row) noexcept nogil:
    """Return the slot of the community that has a former one's id, or NONE."""
    cdef Py_ssize_t s = state.former[row, HOLDER]
    return s if s != NONE and state.ids[s] == state.former[row, FORMER_ID] else NONE


cdef Py_ssize_t _held(TrackerView state, Py_ssize_t s, Py_ssize_t row) noexcept nogil:
    """Count the nodes of a former community that are in ``s``."""
    cdef Py_ssize_t count = 0, v = NONE if s == NONE else state.table[s, FIRST]
    while v != NONE:
        count += state.nodes[v, FORMER] == row
        v = state.nodes[v, NEXT]
    return count


cdef void _rename(TrackerView state, Py_ssize_t s, int64_t name) noexcept nogil:
    cdef Py_ssize_t v = state.table[s, FIRST]
    state.ids[s] = name
    while v != NONE:
        mark_dirty(state, v)
        v = state.nodes[v, NEXT]
