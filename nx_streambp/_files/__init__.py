"""Files as people save them: one module for each format, with text and tables beneath them."""
