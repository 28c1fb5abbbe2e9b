"""Find communities in a graph while it grows, by streaming belief propagation."""

__version__ = "0.1.0"
