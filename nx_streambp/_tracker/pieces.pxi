# Keeping each community connected, when an edge or a node has left it.
#
# Breadth-first searches start where it may have torn, and take turns until they meet or one runs out. So a
# tear costs about as much as its smaller side, and a community that holds together costs a few short lists.

cdef enum:  # rows of the scratch queues: two searches, whole pieces, and where those end
    MAIN, SIDE, CUT, ENDS

cdef enum:  # columns of the scratch cursors. LINKS_DONE counts what is done of the head's list
    HEAD, TAIL, LINKS_DONE

cdef enum:
    STRIDE = 24  # links in one turn of a search, so that a hub's list need not be read to its end


cdef void reconnect(TrackerView state, Py_ssize_t s, Nodes seeds, double resolution) noexcept nogil:
    """Cut community ``s`` down to its largest connected piece. Each piece must hold one of the ``seeds``.

    Another piece joins the neighbour with which a merger gains most at this resolution, or else splits off.
    """
    cdef Py_ssize_t i, kept = NONE, count = _find_pieces(state, s, seeds)
    cdef Py_ssize_t most = state.table[s, SIZE] - state.queues[ENDS, count]
    for i in range(count):
        if _piece(state, i).count > most:
            kept = i
            most = _piece(state, i).count
    if kept != NONE:
        while _is_open(state, MAIN):
            _explore(state, s, MAIN)
        count = _close_piece(state, MAIN, count)
    for i in range(state.cursors[MAIN, TAIL]):
        state.marks[state.queues[MAIN, i]] = 0
    for i in range(state.queues[ENDS, count]):
        state.marks[state.queues[CUT, i]] = 0
    for i in range(count):
        if i != kept:
            _reassign_piece(state, s, _piece(state, i), resolution)


cdef inline Nodes _piece(TrackerView state, Py_ssize_t i) noexcept nogil:
    return Nodes(&state.queues[CUT, state.queues[ENDS, i]], state.queues[ENDS, i + 1] - state.queues[ENDS, i])


cdef inline Py_ssize_t _find_pieces(TrackerView state, Py_ssize_t s, Nodes seeds) noexcept nogil:
    """List all pieces but the one that the main search is in, and return their number."""
    cdef Py_ssize_t i, j, seed, search, count = 0
    _restart(state, MAIN)
    state.queues[ENDS, 0] = 0
    for i in range(seeds.count):
        seed = seeds.at[i]
        if state.nodes[seed, LABEL] != s or state.marks[seed]:
            continue
        _reach(state, SIDE, seed)
        search = SIDE
        while state.cursors[MAIN, TAIL] and not _explore(state, s, search):
            if not _is_open(state, search):
                count = _close_piece(state, search, count)
                break
            search = MAIN + SIDE - search
        for j in range(state.cursors[SIDE, TAIL]):
            _reach(state, MAIN, state.queues[SIDE, j])
        _restart(state, SIDE)
    return count


cdef bint _explore(TrackerView state, Py_ssize_t s, Py_ssize_t search) noexcept nogil:
    """Take one turn of a search, and return whether it has met the other."""
    cdef Py_ssize_t head = state.cursors[search, HEAD], tail = state.cursors[search, TAIL]
    cdef Py_ssize_t done = state.cursors[search, LINKS_DONE]
    cdef Py_ssize_t u, v, h, first, last, allowance = STRIDE
    cdef bint is_member, is_new, has_met = False
    cdef int8_t mark
    while allowance > 0 and head < tail and not has_met:
        v = state.queues[search, head]
        first = state.network.starts[v] + done
        last = min(first + allowance, state.network.stops[v])
        for h in range(first, last):
            u = state.network.neighbours[h]
            mark = state.marks[u]
            is_member = state.nodes[u, LABEL] == s
            is_new = is_member & (mark == 0)
            has_met |= is_member & (mark == 2 - search)
            state.queues[search, tail] = u
            state.marks[u] = mark | is_new * (search + 1)
            tail += is_new
        allowance -= last - first + 1
        done = 0 if last == state.network.stops[v] else done + last - first
        head += last == state.network.stops[v]
    state.cursors[search, HEAD] = head
    state.cursors[search, TAIL] = tail
    state.cursors[search, LINKS_DONE] = done
    return has_met


cdef inline void _reach(TrackerView state, Py_ssize_t search, Py_ssize_t v) noexcept nogil:
    state.marks[v] = search + 1
    state.queues[search, state.cursors[search, TAIL]] = v
    state.cursors[search, TAIL] += 1


cdef inline bint _is_open(TrackerView state, Py_ssize_t search) noexcept nogil:
    return state.cursors[search, HEAD] < state.cursors[search, TAIL]


cdef inline void _restart(TrackerView state, Py_ssize_t search) noexcept nogil:
    state.cursors[search, HEAD] = state.cursors[search, TAIL] = state.cursors[search, LINKS_DONE] = 0


cdef Py_ssize_t _close_piece(TrackerView state, Py_ssize_t search, Py_ssize_t count) noexcept nogil:
    """Move the nodes of a search that has run out to the list of pieces, and return their new number."""
    cdef Py_ssize_t i, start = state.queues[ENDS, count], size = state.cursors[search, TAIL]
    for i in range(size):
        state.queues[CUT, start + i] = state.queues[search, i]
    state.queues[ENDS, count + 1] = start + size
    _restart(state, search)
    return count + 1


cdef void _reassign_piece(TrackerView state, Py_ssize_t s, Nodes piece, double resolution) noexcept nogil:
    """Move a piece of ``s`` to its best partner, or to a new community if no merger gains modularity."""
    cdef Py_ssize_t i, home = best_partner(state, s, piece, resolution)
    if home == NONE:
        home = split_off(state, s)
    for i in range(piece.count):
        leave(state, piece.at[i], home)
        place(state, piece.at[i], home)
