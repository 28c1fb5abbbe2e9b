cdef inline double merger_gain(
    double weight, double volume, double other_volume, double price
) noexcept nogil:
    """See ``quality.merger_gain``."""
    return weight - price * volume * other_volume
