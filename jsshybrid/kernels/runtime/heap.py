"""Binary min-heaps of (key, item) pairs, in arrays that the caller owns."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import Counts, Indices, Times


class Heaps(NamedTuple):
    """Several heaps side by side; heap h lives from `bases[h]` on."""

    keys: Times
    items: Indices
    bases: Counts
    sizes: Counts


def new_heaps(capacities: IntArray | list[int]) -> Heaps:
    bases = offsets_of(capacities)
    return Heaps(
        keys=np.zeros(bases[-1], np.int64),
        items=np.zeros(bases[-1], np.uint32),
        bases=bases,
        sizes=np.zeros(len(capacities), np.int64),
    )


@inline
def top_key(heaps: Heaps, heap: int) -> int:
    key: int = heaps.keys[heaps.bases[heap]]
    return key


@inline
def top_item(heaps: Heaps, heap: int) -> int:
    item: int = heaps.items[heaps.bases[heap]]
    return item


@inline
def push(heaps: Heaps, heap: int, key: int, item: int) -> None:
    keys, items = heaps.keys[heaps.bases[heap] :], heaps.items[heaps.bases[heap] :]
    place = heaps.sizes[heap]
    heaps.sizes[heap] += 1
    while place > 0:
        parent = (place - 1) >> 1
        if keys[parent] <= key:
            break
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item


@inline
def pop(heaps: Heaps, heap: int) -> int:
    """Remove and return the item with the least key."""
    keys, items = heaps.keys[heaps.bases[heap] :], heaps.items[heaps.bases[heap] :]
    top: int = items[0]
    heaps.sizes[heap] -= 1
    size = heaps.sizes[heap]
    key, item = keys[size], items[size]
    place = 0
    while 2 * place + 1 < size:
        left = 2 * place + 1
        # Slot `size` still holds the key that is sinking, so it is safe to compare with.
        child = left + 1 if keys[left + 1] < keys[left] else left
        if key <= keys[child]:
            break
        keys[place], items[place] = keys[child], items[child]
        place = child
    keys[place], items[place] = key, item
    return top


@inline
def promote(heaps: Heaps, heap: int, place: int) -> None:
    """Make the item at a place the one that `pop` takes next."""
    keys, items = heaps.keys[heaps.bases[heap] :], heaps.items[heaps.bases[heap] :]
    item = items[place]
    while place > 0:
        parent = (place - 1) >> 1
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    items[0] = item
