"""A tabu search's memory: for each arc, the move number until which it may not come back."""

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import signed, unsigned

# Arcs are hashed: only some dozens are tabu at a time, and a matrix would be quadratic.
STAMPS = 1 << 14


@inline
def slot_of(before: int, after: int) -> int:
    return unsigned((signed(before) * 6151 + signed(after)) & (STAMPS - 1))
