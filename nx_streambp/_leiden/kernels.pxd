cdef inline double merger_gain(
    double weight, double volume, double other_volume, double price
) noexcept nogil:
    """Return the gain if two groups without direction merge. ``quality.py`` has the formula."""
    return weight - price * volume * other_volume
