"""Integer arrays as the data types store them: checked, 64-bit and read-only."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jsshybrid.errors import InputError

IntArray = NDArray[np.int64]
Mask = NDArray[np.bool_]


def frozen_integers(values: ArrayLike, what: str) -> IntArray:
    """A read-only copy. Anything that would be rounded or wrapped around is refused."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} must be a regular array of whole numbers") from None
    if given.size and (given.dtype.kind not in "iu" or given.max() > np.iinfo(np.int64).max):
        raise InputError(f"{what} must be whole numbers below 2^63")
    array = given.astype(np.int64, order="C")
    array.flags.writeable = False
    return array


def offsets_of(lengths: ArrayLike) -> IntArray:
    """Where each of some consecutive groups begins, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def totals_by(groups: IntArray, values: IntArray, count: int) -> IntArray:
    """The exact sum of the values in each group (`bincount` would add floats)."""
    totals = np.zeros(count, np.int64)
    np.add.at(totals, groups, values)
    return totals


def ranges_of(firsts: IntArray, lengths: IntArray) -> IntArray:
    """Several ranges of consecutive numbers, laid end to end."""
    offsets = offsets_of(lengths)
    numbers: IntArray = np.arange(offsets[-1]) + np.repeat(firsts - offsets[:-1], lengths)
    return numbers


def groups_of(keys: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Each distinct key in ascending order, with the indices at which it stands."""
    by_key = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[by_key], return_index=True)
    return zip(distinct.tolist(), np.split(by_key, firsts[1:]), strict=False)
