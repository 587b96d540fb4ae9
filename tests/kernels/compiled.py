import numba


def compiled(function):
    """An inlined kernel function as compiled code that a test can call."""
    return numba.njit(function, _nrt=False)
