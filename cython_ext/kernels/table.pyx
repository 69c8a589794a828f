"""Chooses the pixel kernels for this CPU."""

cdef extern from "kernels.h":
    const char *kernel_set_name(int index)
    void fill_kernels(Kernels *kernels, int index)


def simd_names():
    """The instruction sets that run here, from "none" up to the best."""
    names = []
    while kernel_set_name(len(names)) != NULL:
        names.append(kernel_set_name(len(names)).decode("ascii"))
    return names


cdef int select_kernels(Kernels *kernels, str simd) except -1:
    names = simd_names()
    fill_kernels(kernels, len(names) - 1 if simd == "auto" else names.index(simd))
    return 0
