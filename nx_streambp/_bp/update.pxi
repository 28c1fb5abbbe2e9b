# The belief-propagation update of Wu et al. (2021), "Streaming Belief Propagation for Community Detection".
#
# In the paper, node ``u`` sends its neighbour ``v`` the probability of each class ``s``, without ``v``::
#
#     m[u->v](s)  ~  prior[u](s) * product(b + (a - b) * m[w->u](s) for each neighbour w other than v)
#
# Here that is done in logarithms, and what is stored as a *message* is the factor that it adds at ``v``::
#
#     field[u]       = log(prior[u]) + sum(message[w->u] for each neighbour w)       by the schedule
#     m[u->v]        = softmax(field[u] - message[v->u])                             the cavity field
#     message[u->v]  = log(b + (a - b) * m[u->v])                                    by update()
#
# Every schedule calls ``update`` on a block of cavity fields. With two classes, a field or a message is
# one number: the first class less the second. ``short_messages`` is for very many classes.
#
# Messages are rounded to multiples of ``2 ** -24`` and summed in 64 bits, so their sums are exact. That
# is why a message can be taken out of a sum again without drift, and why neither the order of the edges
# nor the number of threads changes a result.

cpdef enum:
    BLOCK = 128  # messages in a block

# A block has a column for each message. Its rows:
ctypedef float Row[BLOCK]

cpdef enum:
    WEIGHT  # the power to which the factor is raised
    SCALE, REST, DEVIATION  # working space, which a caller may use between two updates
    VALUES  # from here, a row for each number of a message; then as many spare rows

cdef const float _LARGEST = 1048576  # 2 ** 20. No weight makes a message larger
cdef const float _TINY = 1e-30
cdef const float _GRID = 16777216  # 2 ** 24
cdef const float _ROUNDING = 2e-6  # a smaller deviation is rounding error, which a dense graph would amplify


cdef struct Rule:
    # A row for each of k classes, with its DRIFT, NEUTRAL probability and COUPLING: see ``Model``.
    const float* entries
    Py_ssize_t k, columns
    float low, high  # probabilities are clipped to these


cdef inline Rule as_rule(const float* entries, Py_ssize_t k, Py_ssize_t columns, double eps) noexcept nogil:
    return Rule(entries, k, columns, <float>eps, <float>(1 - eps))


cdef inline float _entry(Rule rule, Py_ssize_t s, Py_ssize_t column) noexcept nogil:
    return rule.entries[s * rule.columns + column]


cdef void update(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Turn a block of cavity fields into messages, in place.

    A field is normalised to probabilities ``m``, which are clipped to ``[eps, 1 - eps]``. Then ::

        message = weight * (log(coupling @ m) + drift * deviation),    deviation = sum(abs(m - neutral))

    In the paper's model, ``coupling @ m`` is ``b + (a - b) * m`` up to a constant, the weight is 1 and the
    drift 0.
    """
    count = (count + 7) & ~7  # a whole vector is quicker than part of one; the spare columns are ignored
    if rule.k == 2:
        _update_two(block, count, rule)
        return
    _exponentiate(block, count, rule.k)
    _measure_deviation(block, count, rule)
    if rule.columns == COUPLING + rule.k:
        _couple_fully(block, count, rule)
    else:
        _couple_by_class(block, count, rule)
    _take_logs(block, count, rule)


cdef inline float _clip(float x, float low, float high) noexcept nogil:
    return smaller(larger(x, low), high)


cdef inline float _message(float log_factor, float drift, float deviation, float weight) noexcept nogil:
    """Return the weighted message on the grid, or 0 if the sender deviates by rounding error only."""
    cdef float value = _clip((log_factor + drift * deviation) * weight, -_LARGEST, _LARGEST)
    return round_to_even(value * _GRID) * (_ONE / _GRID if deviation > _ROUNDING else _ZERO)


cdef inline void _update_two(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Do the whole update for two classes, on log odds."""
    cdef float c00 = _entry(rule, 0, COUPLING), c01 = _entry(rule, 0, COUPLING + 1)
    cdef float c10 = _entry(rule, 1, COUPLING), c11 = _entry(rule, 1, COUPLING + 1)
    cdef float drift = _entry(rule, 0, DRIFT) - _entry(rule, 1, DRIFT)
    cdef float neutral0 = _entry(rule, 0, NEUTRAL), neutral1 = _entry(rule, 1, NEUTRAL)
    cdef float field, odds, scale, likely, unlikely, m0, m1, f0, f1, size, deviation
    cdef Py_ssize_t j
    for j in range(count):
        field = block[VALUES][j]
        odds = exp32(-fabsf(field))
        scale = _ONE / (_ONE + odds)
        likely = smaller(scale, rule.high)
        unlikely = larger(odds * scale, rule.low)
        m0 = likely if field > _ZERO else unlikely
        m1 = unlikely if field > _ZERO else likely
        f0 = c00 * m0 + c01 * m1
        f1 = c10 * m0 + c11 * m1
        # The larger over the smaller, so that opposite fields give exactly opposite messages.
        size = log32(larger(f0, f1) / larger(smaller(f0, f1), _TINY))
        deviation = fabsf(m0 - neutral0) + fabsf(m1 - neutral1)
        block[VALUES][j] = _message(size if f0 > f1 else -size, drift, deviation, block[WEIGHT][j])


cdef inline void _exponentiate(Row* block, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """Write ``exp(field - max)``. Keep their sum without the top entry, and 1 over the whole sum."""
    cdef float* top = block[SCALE]
    cdef float* rest = block[REST]
    cdef float* ties_with_top = block[DEVIATION]
    cdef float* power = block[VALUES + k]
    cdef float* values
    cdef float odds
    cdef Py_ssize_t s, j
    for j in range(count):
        top[j] = -INFINITY
        rest[j] = _ZERO
        ties_with_top[j] = -_ONE
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            top[j] = larger(top[j], values[j])
    for s in range(k):
        values = block[VALUES + s]
        for j in range(count):
            values[j], power[j] = exp_parts(values[j] - top[j])
        for j in range(count):
            values[j] = exp_near_zero(values[j]) * power[j]
        for j in range(count):
            odds = values[j]
            rest[j] += odds if odds < _ONE else _ZERO
            ties_with_top[j] += _ZERO if odds < _ONE else _ONE
    for j in range(count):
        rest[j] += ties_with_top[j]
        block[SCALE][j] = _ONE / (_ONE + rest[j])


cdef inline void _measure_deviation(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Write the L1 distance of each ``m`` from the neutral probabilities, or 1 if the rule has none."""
    cdef bint is_measured = _entry(rule, 0, NEUTRAL) > _ZERO
    cdef float m, neutral
    cdef Py_ssize_t s, j
    for j in range(count):
        block[DEVIATION][j] = _ZERO if is_measured else _ONE
    for s in range(rule.k if is_measured else 0):
        neutral = _entry(rule, s, NEUTRAL)
        for j in range(count):
            m = _clip(block[VALUES + s][j] * block[SCALE][j], rule.low, rule.high)
            block[DEVIATION][j] += fabsf(m - neutral)


cdef inline void _couple_by_class(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Write the factors ``on * m + off * (1 - m)``, which is the paper's ``b + (a - b) * m``."""
    cdef float* values
    cdef float on, off, m, others
    cdef Py_ssize_t s, j
    for s in range(rule.k):
        values = block[VALUES + s]
        on = _entry(rule, s, COUPLING)
        off = _entry(rule, s, COUPLING + 1)
        for j in range(count):
            m = _clip(values[j] * block[SCALE][j], rule.low, rule.high)
            # 1 - m as the sum of the other classes, which keeps its digits when m is near 1.
            others = _clip((block[REST][j] + (_ONE - values[j])) * block[SCALE][j], rule.low, rule.high)
            values[j] = on * m + off * others


cdef inline void _couple_fully(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Write the factors ``coupling @ m``, for a k x k coupling."""
    cdef Row* m = block + VALUES + rule.k
    cdef float* values
    cdef float affinity
    cdef Py_ssize_t s, t, j
    for t in range(rule.k):
        for j in range(count):
            m[t][j] = _clip(block[VALUES + t][j] * block[SCALE][j], rule.low, rule.high)
    for s in range(rule.k):
        values = block[VALUES + s]
        for j in range(count):
            values[j] = _ZERO
        for t in range(rule.k):
            affinity = _entry(rule, s, COUPLING + t)
            for j in range(count):
                values[j] += affinity * m[t][j]


cdef inline void _take_logs(Row* block, Py_ssize_t count, Rule rule) noexcept nogil:
    """Turn the factors into messages."""
    cdef float* whole = block[SCALE]
    cdef float* values
    cdef float drift
    cdef Py_ssize_t s, j
    for s in range(rule.k):
        values = block[VALUES + s]
        drift = _entry(rule, s, DRIFT)
        for j in range(count):
            values[j], whole[j] = log_parts(larger(values[j], _TINY))
        for j in range(count):
            values[j] = whole[j] + log_of_ratio(values[j])
        for j in range(count):
            values[j] = _message(values[j], drift, block[DEVIATION][j], block[WEIGHT][j])
