"""Points to ``text.decoding``."""

from nx_streambp._files.text.decoding import marked_encoding  # noqa: F401
