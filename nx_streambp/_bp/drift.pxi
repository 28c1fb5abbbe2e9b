# Keeping a dense graph from falling into the class that happens to lead.


def balance(
    float[:, ::1] rule,
    const double[:, ::1] fields,
    const int64_t[::1] nodes,
    const double[::1] weights,
    double strength,
    double[:, ::1] scratch,
):
    """Set the rule's drift so that the weighted mean of these nodes' messages favours no class.

    The correction is in proportion to a message's distance from the neutral one, which so stays neutral.
    """
    cdef Py_ssize_t i, s, t, k = len(rule), width = fields.shape[1]
    cdef double[::1] belief = scratch[0], mean = scratch[1]
    cdef double top, total, factor, distance = 0.0
    mean[:] = 0.0
    with nogil:
        for i in range(len(nodes)):
            total = 0.0
            top = max(fields[nodes[i], 0], 0.0)  # wider fields have 0 as their top already
            for s in range(k):
                belief[s] = exp32((fields[nodes[i], s] if s < width else 0.0) - top)
                total += belief[s]
            for s in range(k):
                mean[s] += weights[i] * belief[s] / total
                distance += weights[i] * abs(belief[s] / total - rule[s, NEUTRAL])
        total = 0.0
        for s in range(k):
            total += mean[s]
        for s in range(k):
            if rule.shape[1] == COUPLING + k:
                factor = 0.0
                for t in range(k):
                    factor += rule[s, COUPLING + t] * mean[t]
            else:
                factor = rule[s, COUPLING] * mean[s] + rule[s, COUPLING + 1] * (total - mean[s])
            rule[s, DRIFT] = 0.0
            if distance > 1e-5 * total:
                rule[s, DRIFT] = -strength * log(factor / total) * total / distance
