# What happens at a node, whatever the schedule: its prior, its gains and its belief.
#
# ``code`` is a node's side information, as ``Side`` describes it.

cpdef enum:  # a node's two gains
    RECEIVING, SENDING

cdef const double _FAINT = 1e-3  # squashing leaves evidence below this size in proportion
cdef const double _TIE = 1e-6  # log beliefs this close differ by rounding only
FAINT = _FAINT


cdef inline Py_ssize_t _known_label(Py_ssize_t code, Py_ssize_t k) noexcept nogil:
    return (code + 1) // (2 * k + 1) - 1


cdef inline const float* soft_row(
    const float[:, ::1] soft, Py_ssize_t v, Py_ssize_t code, Py_ssize_t k
) noexcept nogil:
    """Return a node's side probabilities, if its code says that they count."""
    return &soft[v, 0] if k <= code < 2 * k else NULL


cdef inline double log_prior(
    ModelView model, int use, Py_ssize_t code, const float* soft, Py_ssize_t edges, Py_ssize_t s
) noexcept nogil:
    """Return a node's log prior of class ``s``, for ``use`` in a ``MESSAGE`` or a ``BELIEF``."""
    cdef double value = model.terms[use, s] + edges * model.terms[PER_EDGE, s]
    cdef double softening, likelihood
    if code >= 2 * model.k:
        return value if _known_label(code, model.k) == s else value + model.numbers[KNOWN_MISS]
    if code >= model.k:
        softening = model.numbers[SOFTENING + use]
        likelihood = (1 - softening) * soft[s] / model.terms[SIDE_SHARE, s] + softening
        if likelihood > 0:
            return value + model.numbers[SOFT_POWER + use] * log(likelihood)
        return value + <double>IMPOSSIBLE
    return value if code < 0 or code == s else value + model.numbers[MISS + use]


cdef inline void write_prior(
    double* out, ModelView model, Py_ssize_t code, const float* soft, Py_ssize_t degree
) noexcept nogil:
    """Write the field from which a node starts its messages."""
    cdef Py_ssize_t s
    if model.k == 2:
        out[0] = log_prior(model, MESSAGE, code, soft, degree - 1, 0)
        out[0] -= log_prior(model, MESSAGE, code, soft, degree - 1, 1)
        return
    for s in range(model.k):
        out[s] = log_prior(model, MESSAGE, code, soft, degree - 1, s)


cdef inline Py_ssize_t rounded_degree(Py_ssize_t degree) noexcept nogil:
    """Return the degree to four binary digits, so that a hub's gains change only now and then."""
    cdef int shift = 0
    while degree >> shift >= 16:
        shift += 1
    return max(degree >> shift << shift, 1)


cdef inline (float, float) gains_of(ModelView model, Py_ssize_t degree) noexcept nogil:
    """Return the factors on what a node receives and sends: ``degree ** -power``, which damps hubs."""
    cdef double receiving = model.numbers[GAIN], sending = 1 / model.numbers[WEIGHT_UNIT], size
    if model.numbers[BY_DEGREE] != CONSTANT:
        size = rounded_degree(degree)
        receiving *= pow(size, -model.numbers[RECEIVER_POWER])
        sending *= pow(size, -model.numbers[SENDER_POWER])
    return <float>receiving, <float>sending


cdef inline void add_evidence(
    double* out, const double* sums, Py_ssize_t width, double gain, double coefficient, double squash
) noexcept nogil:
    """Add one layer's sum of messages to a node's evidence, its size raised to the power ``1 - squash``."""
    cdef double scale = coefficient * gain, low, high
    cdef Py_ssize_t s
    if squash > 0:
        low = high = sums[0] if width > 1 else 0.0
        for s in range(width):
            low = min(low, sums[s])
            high = max(high, sums[s])
        scale *= pow(gain * (high - low) + _FAINT, -squash)
    for s in range(width):
        out[s] += scale * sums[s]


cdef inline int32_t write_belief(
    double* out, ModelView model, Py_ssize_t code, const float* soft, Py_ssize_t degree
) noexcept nogil:
    """Turn a node's evidence, in ``out``, into probabilities. Return its label.

    A known label stands. Ties go to the side label, then to the first class.
    """
    cdef Py_ssize_t s, k = model.k, label = -1
    cdef double top = -INFINITY, total = 0.0
    if code >= 2 * k:
        label = _known_label(code, k)
        for s in range(k):
            out[s] = s == label
        return label
    for s in range(k):
        out[s] += log_prior(model, BELIEF, code, soft, degree, s)
        top = max(top, out[s])
    for s in range(k):
        if out[s] > top - _TIE or out[s] == top:
            out[s] = 1.0
            if label < 0 or code == s or code == k + s:
                label = s
        else:
            out[s] = exp(out[s] - top)
        total += out[s]
    for s in range(k):
        out[s] /= total
    return label
