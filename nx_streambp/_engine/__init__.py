"""Only here so that pickles open."""
