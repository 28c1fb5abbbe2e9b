"""Points to ``tables.probabilities``."""

from nx_streambp._files.tables.probabilities import read_probabilities  # noqa: F401
