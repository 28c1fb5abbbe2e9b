"""What a StreamingBP keeps: its ids, its events, its refits and its saved state."""
