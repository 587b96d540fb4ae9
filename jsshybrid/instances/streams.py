"""Taillard's portable random numbers, so that a seed means the same anywhere."""

import hashlib
from collections.abc import Sequence

import numpy as np

from jsshybrid.arrays import IntArray

MODULUS = 2**31 - 1
_MULTIPLIER = 16807


class Stream:
    """The Lehmer generator of Taillard (1993), "Benchmarks for basic scheduling problems"."""

    def __init__(self, state: int) -> None:
        self._state = state

    @classmethod
    def seeded(cls, seed: int, purpose: str) -> "Stream":
        """Hashed, since neighbouring states would begin with nearly the same draws."""
        digest = hashlib.sha256(f"{purpose} {seed}".encode()).digest()
        return cls(1 + int.from_bytes(digest) % (MODULUS - 1))

    def below(self, limits: IntArray) -> IntArray:
        """One draw from 0 to limit - 1 for each limit, row by row."""
        states = np.array([self._state], np.int64)
        while len(states) <= limits.size:
            leap = pow(_MULTIPLIER, len(states), MODULUS)
            states = np.concatenate((states, states * leap % MODULUS))
        self._state = int(states[limits.size])
        return states[1 : limits.size + 1].reshape(limits.shape) * limits // MODULUS

    def between(self, low: int, high: int, count: int) -> IntArray:
        """So many draws from low to high, both included."""
        return low + self.below(np.full(count, high - low + 1))

    def choices(self, values: Sequence[int], count: int) -> IntArray:
        return np.array(values, np.int64)[self.between(0, len(values) - 1, count)]

    def permutations(self, count: int, length: int) -> IntArray:
        places, rows = np.arange(length), np.arange(count)
        partners = places + self.below(np.tile(length - places, (count, 1)))
        shuffled = np.tile(places, (count, 1))
        for place, partner in enumerate(partners.T):
            shuffled[rows, place], shuffled[rows, partner] = (
                shuffled[rows, partner],
                shuffled[rows, place],
            )
        return shuffled
