"""What the processor can do."""

cdef extern from "nx_streambp/_system/processor.h":
    int sbp_vector_bits()


def vector_bits():
    """Return the width of the widest vectors that kernels may use here: 128, 256 or 512."""
    return sbp_vector_bits()
