"""The Leiden algorithm: quality functions, and moving, refining and aggregating."""
