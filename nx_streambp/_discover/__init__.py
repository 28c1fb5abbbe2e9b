"""Communities without labels."""
