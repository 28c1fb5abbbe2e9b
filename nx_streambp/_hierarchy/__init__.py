"""Trees of communities, other scales, and starting from an earlier answer."""
