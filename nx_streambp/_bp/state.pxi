# The layout of a live graph's ``State``, which ``state.py`` allocates, and of the log in ``log.py``.

cpdef enum:  # columns of State.nodes. The gains are float32 bits. From MARKS: a column for each queue
    FIRST, LAST, DEGREE, CODE, REPORTED, VISITED, GAINS
    MARKS = 8

cpdef enum:
    ABSENT = -2  # the CODE of a removed node
    QUEUED = 1  # the low bit of a mark. The others hold 1 + the class that saturated the node's last messages
    BELIEFS = 0  # the queue of nodes whose label may have changed. Queue i holds those that must send layer i

cpdef enum:  # columns of State.links. TO is NONE in a removed edge, whose NEXT is the next such edge
    TO, NEXT, PREVIOUS, WEIGHT_BITS

cpdef enum:
    UNIT_WEIGHT_BITS = 0x3F800000

cpdef enum:  # entries of State.counts. From QUEUES: for each queue its length, then the fresh links sent
    SCHEDULE, NODES, NODE_SLOTS, EDGES, EDGE_SLOTS, FREE_EDGE, FRESH, BACKLOG, OWED, WORK, QUEUES

cpdef enum:  # SCHEDULE
    EXACT, BOUNDED, PLAIN

cpdef enum:  # BACKLOG
    SWEEP = 1  # too much has changed to list
    RENEW  # the model has changed
    BLANK  # nothing is sent yet

cpdef enum:  # entries of State.reals. REACH bounds every message so far. From ANSWER: k probabilities
    TOLERANCE, REACH, ANSWER

cpdef enum:  # in place of a label
    AGAIN = -1  # the kernel's slice is used up
    BEHIND = -2  # the BACKLOG comes first

cpdef enum:  # in place of a node
    EVENTS_ONLY = -1
    EVERY_NODE = -2

cpdef enum:  # kinds of event in the log
    ARRIVE, ARRIVE_WEIGHTED, ADD_EDGE, REMOVE_EDGE, REMOVE_NODE, SET_CODE, SET_SOFT

cpdef enum:
    HEAD = 4  # entries of an arrival before its neighbours

from nx_streambp._system.threads import SLICE

cdef int64_t _SLICE = SLICE


@cython.final
cdef class LiveView:
    """A live graph's ``state`` and ``model``, held so that no event pays for passing their arrays."""

    cdef readonly object state, model
    cdef ModelView tables
    cdef int64_t[::1] counts
    cdef double[::1] reals
    cdef int32_t[:, ::1] nodes
    cdef double[:, :, ::1] fields
    cdef float[:, ::1] soft
    cdef int32_t[:, ::1] queues
    cdef int32_t[:, ::1] links
    cdef float[:, :, ::1] messages
    cdef int32_t[::1] fresh
    cdef int32_t[::1] batch
    cdef float[:, ::1] block
    cdef Py_ssize_t layers, width

    def __init__(self, state, model):
        self.state = state
        self.model = model
        self.tables = ModelView(model)
        self.counts = state.counts
        self.reals = state.reals
        self.nodes = state.nodes
        self.fields = state.fields
        self.soft = state.soft
        self.queues = state.queues
        self.links = state.links
        self.messages = state.messages
        self.fresh = state.fresh
        self.batch = state.batch
        self.block = state.block
        self.layers = self.messages.shape[1]
        self.width = self.messages.shape[2]
