import numba
import numpy as np
import pytest

from jsshybrid.kernels.runtime import lanes, look_ups
from jsshybrid.kernels.runtime.jit import kernel


@kernel
def mix(numbers, places, out):
    plain, skipping = lanes.consecutive(numbers, 1), lanes.every_other(numbers, 1)
    picked = lanes.gather(numbers, lanes.consecutive(places, 0))
    mixed = lanes.where(
        plain > skipping, lanes.larger(plain, 3) * 2, lanes.smaller(picked, plain) - 1
    )
    for lane in range(lanes.WIDTH):
        out[lane] = (mixed + lanes.filled(mixed, 7))[lane]
    bits = picked >= 0
    return bits, picked < 0, lanes.lowest_bit(bits), lanes.highest_bit(bits)


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32])
def test_lanes_compute_what_numpy_does(dtype):
    rng = np.random.default_rng(0)
    numbers, places = rng.integers(-99, 99, 40).astype(dtype), rng.integers(40, size=16, dtype="u4")
    plain, skipping, picked, out = numbers[1:17], numbers[1:33:2], numbers[places], np.zeros(16)
    set_lanes = np.flatnonzero(picked >= 0)
    bits = sum(1 << int(lane) for lane in set_lanes)
    assert mix(numbers, places, out) == (bits, bits ^ 0xFFFF, set_lanes[0], set_lanes[-1])
    expected = np.where(plain > skipping, np.maximum(plain, 3) * 2, np.minimum(picked, plain) - 1)
    assert out.tolist() == (expected + 7).tolist()


@kernel
def sum_both_ways(numbers, out):
    lanes.store(out, 0, lanes.sums_up_to(lanes.consecutive(numbers, 0)))
    lanes.store(out, lanes.WIDTH, lanes.sums_from(lanes.consecutive(numbers, 0)))


def test_running_sums_go_both_ways():
    numbers, out = 2.0 ** np.arange(16), np.zeros(32)
    sum_both_ways(numbers, out)
    assert out.tolist() == [*numbers.cumsum(), *numbers[::-1].cumsum()[::-1]]


def look_up_in_one_and_in_two(table, within, anywhere, out):
    first, second = lanes.consecutive(table, 0), lanes.consecutive(table, 32)
    near = lanes.as_addresses(lanes.consecutive(within, 0))
    far = lanes.as_addresses(lanes.consecutive(anywhere, 0))
    lanes.store(out, 0, lanes.look_up((first,), near))
    lanes.store(out, 32, lanes.look_up((first, second), far))
    lanes.store(out, 64, lanes.look_up((first, second), lanes.look_up((far,), near)))


@pytest.mark.parametrize("vectors", ["avx512", "avx2", "neon", None])
def test_numbers_and_addresses_are_looked_up_with_every_set_of_instructions(vectors, monkeypatch):
    here = look_ups.vector_set()
    if vectors not in (None, here) and (vectors, here) != ("avx2", "avx512"):
        pytest.skip(f"this processor has no {vectors}")
    monkeypatch.setattr(look_ups, "vector_set", lambda: vectors)
    # numba remembers an intrinsic's types, which here differ from one set to the next.
    monkeypatch.setattr(lanes, "as_addresses", numba.extending.intrinsic(lanes._as_addresses))
    uncached, out = numba.njit(look_up_in_one_and_in_two), np.zeros(96, np.int16)
    rng = np.random.default_rng(0)
    for table in rng.integers(-(2**15), 2**15, (50, 64), np.int16):
        near, far = (rng.integers(size, size=32, dtype=np.int16) for size in (32, 64))
        uncached(table, look_ups.address_of(near), look_ups.address_of(far), out)
        assert out.tolist() == [*table[near], *table[far], *table[far[near]]]
