"""Points to ``reading``."""

from nx_streambp._files.reading import read_probabilities  # noqa: F401
