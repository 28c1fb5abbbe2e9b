# The layout of a ``Model``, which ``model.py`` builds and describes.

cpdef enum:  # columns of a rule
    DRIFT, NEUTRAL, COUPLING

cpdef enum:  # rows of Model.terms
    MESSAGE, BELIEF, PER_EDGE, SIDE_SHARE

cpdef enum:  # entries of Model.numbers. To the first three, add MESSAGE or BELIEF
    MISS = 0
    SOFTENING = 2
    SOFT_POWER = 4
    EPS = 6
    GAIN, RECEIVER_POWER, SENDER_POWER, WEIGHT_UNIT, SQUASH, BY_DEGREE, KNOWN_MISS

cpdef enum:  # BY_DEGREE: a degree changes nothing, the gains, or also the prior
    CONSTANT, DAMPED, POISSON

cpdef enum:
    IMPOSSIBLE = -134_217_728  # log 0, as -2 ** 27: beyond any evidence, yet no difference is NaN


@cython.final
cdef class ModelView:
    """The arrays of a ``Model``, as kernels read them."""

    cdef const float[:, :, ::1] rules
    cdef const double[:, ::1] terms
    cdef const double[:, ::1] blend
    cdef const double[::1] numbers
    cdef Py_ssize_t k

    def __init__(self, model):
        self.rules, self.terms, self.blend, self.numbers = model
        self.k = self.terms.shape[1]
