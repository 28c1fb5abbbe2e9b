# One node's update by short messages. ``short_messages.py`` has the formula.

# Doubt that counts as none. Lower: more messages are stored and read. Higher: probabilities are too sure.
cdef const double _NEGLIGIBLE = 2e-3
cdef const double _HUGE = 1e100  # a product beyond this goes on as a logarithm


@cython.final
cdef class MarginalsView:
    """The arrays of ``Marginals``, as kernels read them."""

    def __init__(self, marginals):
        self.communities, self.probabilities, self.sure = marginals


@cython.final
cdef class Propagation:
    """A network with its marginals and its model, as kernels read them."""

    def __init__(self, network, marginals, model):
        self.network = NetworkView(network)
        self.marginals = MarginalsView(marginals)
        self.masses, self.totals, self.component, self.affinity, self.outgoing = model


@cython.final
cdef class Workspace:
    """What a thread needs for one update, and its result. The next update finds it clean.

    ``keys`` is a hash table of the communities that the neighbours name, small enough to stay in the cache.
    ``scores`` lies beside it, and ``used`` lists the places that are taken. ``places``, ``odds`` and
    ``factors`` are for the likeliest communities.
    """

    def __init__(self, Py_ssize_t largest_degree, int64_t communities):
        cdef Py_ssize_t most = min(KEPT * largest_degree, communities)
        self.largest_degree = largest_degree
        self.keys = np.full(_table_mask(most) + 1, NONE, np.int32)
        self.scores = np.zeros(len(self.keys), "f8, f8, f8, f8")
        self.used = np.zeros(most + 1, np.int32)
        self.incoming = np.zeros(largest_degree, f"({KEPT},)i4, ({KEPT},)f8, f8, f8")


cdef inline Py_ssize_t _table_mask(Py_ssize_t most) noexcept nogil:
    cdef Py_ssize_t size = 512
    while size < 3 * most:
        size *= 2
    return size - 1


cdef inline Score* _score_of(Workspace space, Py_ssize_t mask, Py_ssize_t* count, int64_t s) noexcept nogil:
    """Return a community's score, and count it if it is new. It has no branch that is hard to predict."""
    cdef Py_ssize_t at = (s * 40503) & mask
    while (space.keys[at] != s) & (space.keys[at] != NONE):
        at = (at + 1) & mask
    space.used[count[0]] = at
    count[0] += space.keys[at] == NONE
    space.keys[at] = s
    return &space.scores[at]


cdef void update_node(Propagation run, Workspace space, Py_ssize_t v) noexcept nogil:
    """Work out the marginal of node ``v`` and a report on it, both in ``space``, and store its messages."""
    cdef Marginal* out = &space.marginal
    cdef Py_ssize_t home = run.component[v] if len(run.component) else 0
    cdef double scale = run.affinity[0] * run.totals[home, VOLUME]
    cdef double others = max(run.totals[home, SIZE] - 1, 1.0)
    cdef Py_ssize_t i, j, at, count, doubtful
    cdef double log_floors, log_unit, log_edges, rest, doubt, total, mixed

    count, doubtful, log_floors = _gather_messages(run, space, v, scale)
    rest, log_unit = _rank_communities(run, space, v, count, scale, others)

    doubt = rest
    for j in range(1, KEPT):
        doubt += space.odds[j]
    total = doubt + space.odds[0]
    for j in range(KEPT):
        at = space.places[j]
        out.communities[j] = NONE if at == NONE else space.keys[at]
        space.factors[j] = 0.0 if at == NONE else space.scores[at].affinity
        space.odds[j] /= total
        out.probabilities[j] = space.odds[j]
    out.probabilities[KEPT] = rest / total

    if doubt / total * _power(1 + space.factors[0], _heaviest(run.network, v)) < _NEGLIGIBLE:  # as is usual
        doubt = 0.0
        log_edges, mixed = _edge_terms(space, doubtful, run.network.strengths[v])
    else:
        doubt, log_edges, mixed = _send_messages(run, space, v, rest / total)
    out.sure = out.communities[0] if doubt < _NEGLIGIBLE else NONE

    space.report[<int>EVIDENCE] = log(total / others) + log_unit + 0.5 * (log_floors - log_edges)
    space.report[<int>MIXED] = mixed
    space.report[<int>CHANGE] = fabs(space.odds[0] - probability_of(run.marginals, v, out.communities[0]))
    for i in range(count):
        at = space.used[i]
        space.keys[at] = NONE
        space.scores[at] = Score(0.0, 0.0, 0.0, 0.0)


cdef void adopt(Propagation run, Py_ssize_t v, const Marginal* new) noexcept nogil:
    """Give node ``v`` a new marginal, and move its mass accordingly."""
    add_mass(run, v, -run.network.strengths[v], -1.0)
    _write_marginal(run.marginals, v, new)
    add_mass(run, v, run.network.strengths[v], 1.0)


cdef inline void _write_marginal(MarginalsView marginals, Py_ssize_t v, const Marginal* new) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(KEPT):
        marginals.communities[v, j] = new.communities[j]
    for j in range(KEPT + 1):
        marginals.probabilities[v, j] = new.probabilities[j]
    marginals.sure[v] = new.sure


cdef inline double _power(double factor, double weight) noexcept nogil:
    """Return the factor of an edge of weight ``w``, which counts as ``w`` edges."""
    if weight == 1.0 or factor == 1.0:
        return factor
    return exp(min(200.0, max(-200.0, weight * log(factor))))


cdef inline double _heaviest(NetworkView network, Py_ssize_t v) noexcept nogil:
    """Return the size of a node's heaviest weight, and at least 1."""
    cdef double heaviest = 1.0
    cdef Py_ssize_t link
    for link in range(network.starts[v], network.stops[v] if len(network.weights) else 0):
        heaviest = max(heaviest, fabs(network.weights[link]))
    return heaviest


cdef inline void _open_score(
    Score* score, Propagation run, Py_ssize_t v, Py_ssize_t s, double scale
) noexcept nogil:
    """Give a new score its ``affinity / x[s]``, as it would be if node ``v`` were wholly in ``s``."""
    cdef double own, strength
    if score.affinity == 0:
        own = probability_of(run.marginals, v, s)
        strength = run.network.strengths[v]
        score.affinity = scale / (max(0.0, run.masses[s, VOLUME] - own * strength) + strength)
        score.product = 1


cdef inline double _take_message(
    Incoming* message, Propagation run, Py_ssize_t v, Py_ssize_t u, Py_ssize_t link, double scale
) noexcept nogil:
    """Write ``m[u->v]`` as the message's excess, unscaled, and its floor. Return the sum that scales it.

    That is the marginal of ``u`` over the factor of ``m[v->u]``. The floor is what the message's unnamed rest
    adds to every community's factor.
    """
    cdef double sent[KEPT]
    cdef double rest, total, probability, echo, named = 0.0
    cdef Py_ssize_t j, other, s
    for j in range(KEPT):
        sent[j] = run.outgoing[link, j] if run.marginals.sure[v] == NONE else j == 0
        named += sent[j]
    scale /= 1 + run.affinity[0] * max(0.0, 1 - named)
    rest = total = run.marginals.probabilities[u, KEPT]
    for j in range(KEPT):
        s = run.marginals.communities[u, j]
        probability = run.marginals.probabilities[u, j]
        echo = 0.0
        for other in range(KEPT):
            echo += sent[other] * (run.marginals.communities[v, other] == s)
        if echo > 0 and s != NONE:
            probability /= _power(1 + scale * echo / max(1e-9, run.masses[s, VOLUME]), message.weight)
        message.communities[j] = s
        message.excess[j] = probability
        total += probability
    message.floor = 1 + run.affinity[0] * rest / total
    return total


cdef inline (Py_ssize_t, Py_ssize_t, double) _gather_messages(
    Propagation run, Workspace space, Py_ssize_t v, double scale
) noexcept nogil:
    """Score the communities that neighbours name. Count those and the doubtful neighbours; sum log floors."""
    cdef Py_ssize_t start = run.network.starts[v], stop = run.network.stops[v]
    cdef Py_ssize_t mask = _table_mask(min(KEPT * (stop - start), len(space.used) - 1))
    cdef Py_ssize_t last = len(run.network.neighbours) - 1
    cdef Py_ssize_t link, u, j, s, ahead, count = 0, doubtful = 0
    cdef double weight, total, norm, excess, floors = 1.0, log_floors = 0.0
    cdef Incoming* message
    cdef Score* score
    for link in range(start, stop):
        prefetch(run.marginals.sure, run.network.neighbours[min(link + 24, last)])
        u = run.network.neighbours[link]
        weight = weight_of(run.network, link)
        if run.marginals.sure[u] != NONE:
            score = _score_of(space, mask, &count, run.marginals.sure[u])
            score.sure_weight += weight
            continue
        ahead = run.network.neighbours[min(link + 6, last)]
        prefetch(run.marginals.communities, ahead)
        prefetch(run.marginals.probabilities, ahead)
        message = &space.incoming[doubtful]
        doubtful += 1
        message.weight = weight
        total = _take_message(message, run, v, u, link, scale)
        floors *= _power(message.floor, weight)
        if not 1 / _HUGE < floors < _HUGE:
            log_floors += log(floors)
            floors = 1.0
        norm = 1 / (total * message.floor)
        for j in range(KEPT):
            s = message.communities[j]
            excess = message.excess[j] * norm
            message.excess[j] = 0.0
            if s == NONE or 2 * excess * scale <= _NEGLIGIBLE * run.masses[s, VOLUME]:
                continue
            score = _score_of(space, mask, &count, s)
            _open_score(score, run, v, s, scale)
            excess *= score.affinity
            message.excess[j] = excess
            if weight == 1.0 and score.product < _HUGE:
                score.product *= 1 + excess
            else:
                score.log_product += weight * log(1 + excess)
    return count, doubtful, log_floors + log(floors)


cdef inline (double, double) _rank_communities(
    Propagation run, Workspace space, Py_ssize_t v, Py_ssize_t count, double scale, double others
) noexcept nogil:
    """Find the likeliest communities and their odds. Return the others' odds, and the log of their unit."""
    cdef Py_ssize_t i, j, s
    cdef double size, unit, rest, odds, top = 0.0
    cdef Score* score
    for i in range(count):
        s = space.keys[space.used[i]]
        score = &space.scores[space.used[i]]
        _open_score(score, run, v, s, scale)
        size = max(1e-6, run.masses[s, SIZE] - probability_of(run.marginals, v, s))
        others -= size
        score.product *= size
        if score.sure_weight == 1:
            score.product *= 1 + score.affinity
        elif score.sure_weight != 0:
            score.log_product += score.sure_weight * log(1 + score.affinity)
        top = max(score.log_product, top)
    unit = exp(max(-600.0, -top))
    rest = max(0.0, others) * unit + 1e-280
    for j in range(KEPT):
        space.odds[j] = 0.0
        space.places[j] = NONE
    for i in range(count):
        score = &space.scores[space.used[i]]
        odds = score.product * (exp(max(-600.0, score.log_product - top)) if score.log_product else unit)
        j = KEPT
        while j and odds > space.odds[j - 1]:  # an insertion sort, whose last place drops out
            space.odds[j] = space.odds[j - 1]
            space.places[j] = space.places[j - 1]
            j -= 1
        space.odds[j] = odds
        space.places[j] = space.used[i]
        rest += space.odds[KEPT]
    return rest, top


cdef inline (double, double, double) _send_messages(
    Propagation run, Workspace space, Py_ssize_t v, double rest
) noexcept nogil:
    """Store the node's messages: its marginal over each incoming factor.

    Return their largest doubt, and two sums over the edges: of the log of an edge's normaliser in the Bethe
    free energy, and of the chance that it is a mixed one.
    """
    cdef double factors[KEPT]
    cdef double cavity[KEPT]
    cdef double weight, floor, total, mean, norm, doubt = 0.0, log_edges = 0.0, mixed = 0.0, edges = 1.0
    cdef Py_ssize_t link, j, s, doubtful = 0
    for link in range(run.network.starts[v], run.network.stops[v]):
        weight = weight_of(run.network, link)
        s = run.marginals.sure[run.network.neighbours[link]]
        floor = 1.0
        if s != NONE:
            for j in range(KEPT):
                factors[j] = 1 + space.factors[j] * (space.marginal.communities[j] == s)
        else:
            for j in range(KEPT):
                factors[j] = _factor_for(&space.incoming[doubtful], space.marginal.communities[j])
            floor = space.incoming[doubtful].floor
            doubtful += 1
        total = mean = rest
        for j in range(KEPT):
            cavity[j] = space.odds[j] / _power(factors[j], weight)
            total += cavity[j]
            mean += cavity[j] * factors[j]
        norm = 1 / total
        for j in range(KEPT):
            run.outgoing[link, j] = cavity[j] * norm
        doubt = max(1 - cavity[0] * norm, doubt)
        mixed += weight * total / (mean * floor)
        edges *= norm
        if not 1 / _HUGE < edges < _HUGE:
            log_edges += log(edges)
            edges = 1.0
    return doubt, log_edges + log(edges), mixed


cdef inline double _factor_for(const Incoming* message, int32_t s) noexcept nogil:
    """Return the factor, over its floor, that a doubtful neighbour's message gives to community ``s``."""
    cdef double factor = 1.0
    cdef Py_ssize_t j
    for j in range(KEPT):
        factor += message.excess[j] * (message.communities[j] == s)
    return factor


cdef inline (double, double) _edge_terms(
    Workspace space, Py_ssize_t doubtful, double strength
) noexcept nogil:
    """Return the two sums of ``_send_messages`` for a node that is sure, and so stores nothing."""
    cdef double inside = space.scores[space.places[0]].sure_weight, affinity = space.factors[0], factor
    cdef double log_edges = inside * log(1 + affinity)
    cdef double mixed = strength - inside * affinity / (1 + affinity)
    cdef const Incoming* message
    cdef Py_ssize_t i
    for i in range(doubtful):
        message = &space.incoming[i]
        factor = _factor_for(message, space.marginal.communities[0])
        log_edges += message.weight * log(factor) if factor > 1 else 0.0
        mixed -= message.weight * (1 - 1 / (factor * message.floor))
    return log_edges, mixed
