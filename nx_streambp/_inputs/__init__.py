"""From the objects and files that users hold to flat arrays."""
