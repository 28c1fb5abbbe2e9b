# The layout of a tracker's ``State``, which ``state.py`` allocates and describes.

cpdef enum:  # entries of counts
    STEPS  # edges that have come, been repeated or gone
    CHANGES  # the steps that altered the graph
    DROPPED, NEXT_ID, GROUP_SLOTS, FREE_GROUPS, QUEUE_FIRST, QUEUE_LAST
    NODES, EDGES, RECORDS, POOL_END, WIDEST, DIRTY, LOGGED, CURSOR
    LAST_STEP, LAST_CHANGE  # where the kernel pauses next
    IS_TORN  # whether communities may be in pieces, which is mended before the next row

cpdef enum:  # entries of reals. MERGING and SPLITTING are the resolutions at which those are judged
    NOW, WINDOW, TYPICAL, UNIT, MERGING, SPLITTING, FITS_MODEL, SUMMING

cpdef enum:  # columns of nodes. LABEL is a community's slot, or NONE if absent. HELD counts edges and loops
    LABEL, NEXT, PREVIOUS, BEHIND, CAPACITY, HELD, PINNED, IS_DIRTY, FORMER

cpdef enum:
    NOT_QUEUED = -2  # BEHIND is else the next node in the queue

cpdef enum:  # columns of edges, with U <= V. A loop has no links, and only keeps its node for a time
    U, V, AT_U, AT_V, IN_HEAP, CHAIN

cpdef enum:  # columns of facts
    WEIGHT, TIME

cpdef enum:  # columns of groups. HEIR leads the vote on where those who left have gone
    FIRST, SIZE, PEAK, HEIR, VOTES

cpdef enum:  # columns of former, whose rows the nodes' FORMER names. HOLDER is the slot that had the id last
    FORMER_ID, FORMER_SIZE, HOLDER

cpdef enum:  # kinds of event. A row of the log: the kind, the id that lasts or ends, the other, and the step
    BORN, MERGED, SPLIT, ENDED

cpdef enum:
    LOG_ROWS = 2048  # after which the log is emptied. It has room for one more step, however large


cdef struct Nodes:  # a list of nodes, in one of the tracker's arrays
    const int32_t* at
    Py_ssize_t count


@cython.final
cdef class TrackerView:
    """A tracker's arrays, held so that no event pays for passing them. It is void once one of them grows."""

    cdef int64_t[::1] counts
    cdef double[::1] reals
    cdef int32_t[:, ::1] nodes
    cdef double[::1] pending
    cdef int64_t[::1] reported
    cdef int32_t[::1] dirty
    cdef int64_t[:, ::1] former
    # Lists
    cdef NetworkView network
    cdef int32_t[::1] edge_of
    cdef int32_t[:, ::1] edges
    cdef double[:, ::1] facts
    cdef int32_t[::1] buckets
    cdef int32_t[::1] heap
    # Groups
    cdef int32_t[:, ::1] table
    cdef int64_t[::1] ids
    cdef double[::1] changed
    cdef double[::1] volumes
    cdef int32_t[::1] free
    cdef int64_t[:, ::1] log
    cdef double[::1] log_times
    # Belief propagation
    cdef Propagation run
    cdef MarginalsView marginals
    cdef Workspace space
    # Scratch
    cdef double[::1] values
    cdef double[::1] ties
    cdef double[::1] spare
    cdef int32_t[::1] order
    cdef int8_t[::1] marks
    cdef int32_t[:, ::1] queues
    cdef int64_t[:, ::1] cursors

    def __init__(self, state, scratch, Workspace space):
        self.counts, self.reals, self.nodes, self.pending, self.reported, self.dirty, self.former = state[:7]
        network, self.edge_of, self.edges, self.facts, self.buckets, self.heap = state.lists
        self.table, self.ids, self.changed, self.volumes, self.free, self.log, self.log_times = state.groups
        self.values, self.ties, self.spare, self.order, self.marks, self.queues, self.cursors = scratch
        self.run = Propagation(network, state.marginals, state.model)
        self.network = self.run.network
        self.marginals = self.run.marginals
        self.space = space
