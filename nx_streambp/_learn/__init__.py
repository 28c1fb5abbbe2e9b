"""Settings from side labels, and a spectral start without them."""
