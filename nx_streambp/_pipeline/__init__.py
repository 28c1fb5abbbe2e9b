"""The way from the caller's objects to a run, and from its answer back."""
