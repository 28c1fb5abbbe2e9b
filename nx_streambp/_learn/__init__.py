"""Settings from side labels."""
