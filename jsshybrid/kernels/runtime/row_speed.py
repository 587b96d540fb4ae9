"""Where the search in rows is faster than the one on the graph."""

from jsshybrid.kernels.runtime.look_ups import vector_set

# With AVX2 a row costs more, and pays only if it can hold many operations.
_LEAST_MACHINES_WITH_AVX2 = 15


def rows_speedup(machine_count: int) -> float:
    """About how many moves take the time of one on the graph, on this processor; 1 for no gain."""
    match vector_set():
        case "avx512":
            return 3
        case "avx2" if machine_count >= _LEAST_MACHINES_WITH_AVX2:
            return 1.4
        case _:
            return 1
