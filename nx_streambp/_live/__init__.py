"""What a live object keeps: its ids, its events, its refits and its saved state."""
