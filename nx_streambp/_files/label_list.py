"""Points to ``tables.labels``."""

from nx_streambp._files.tables.labels import attribute_labels  # noqa: F401
