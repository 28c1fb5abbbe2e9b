"""Pictures of communities, at one moment and over time."""
