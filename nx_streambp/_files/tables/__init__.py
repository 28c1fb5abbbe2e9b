"""Tables in text: their rows, columns and times, and the kernels that read large ones."""
