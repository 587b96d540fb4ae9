"""Random numbers from a state that the caller owns: xorshift64* (Vigna 2016)."""

import numpy as np

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import RandomState


def new_random_state(generator: np.random.Generator) -> RandomState:
    return generator.integers(1, 2**63, size=1, dtype=np.uint64)


@inline
def random_bits(state: RandomState) -> int:
    """32 random bits."""
    bits = state[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state[0] = bits
    return int(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32)))


@inline
def random_below(state: RandomState, bound: int) -> int:
    return (random_bits(state) * bound) >> 32


@inline
def random_fraction(state: RandomState) -> float:
    """Uniform in [0, 1)."""
    return random_bits(state) / 2.0**32
