"""Sums and minima along the slots: in lanes while a span is steady, and then slot by slot.

A row may be spoiled for a lane's width beyond the slot `high`.
"""
# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.extending import intrinsic

from jsshybrid.kernels.prices.arrays import BARRED, Grid, Singles
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import WIDTH, Lanes, consecutive, filled, smaller, store
from jsshybrid.kernels.runtime.look_ups import shuffle
from jsshybrid.kernels.runtime.types import signed, unsigned


def _scanner(of_sums: bool) -> Callable[[Lanes], Lanes]:
    def scan(typing_context: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (vector,) = arguments
            zeros = ir.Constant(vector.type, None)
            for step in (1, 2, 4, 8):
                # The upper half of each group takes in the last lane of the lower half.
                places = [
                    lane // step * step - 1 if lane & step else lane + WIDTH * of_sums
                    for lane in range(WIDTH)
                ]
                before = shuffle(builder, vector, zeros, places)
                if of_sums:
                    vector = builder.fadd(vector, before)
                else:
                    is_less = builder.fcmp_ordered("<", before, vector)
                    vector = builder.select(is_less, before, vector)
            return vector

        return lanes(lanes), generate

    return cast(Callable[[Lanes], Lanes], intrinsic(scan))


#: For each lane, the sum or the least of those up to it.
running_sum, _running_least = _scanner(of_sums=True), _scanner(of_sums=False)


@inline
def end_of(grid: Grid, span: int, slot: int) -> int:
    return signed(grid.ends[unsigned(span), unsigned(slot)])


@inline
def last_start(grid: Grid, span: int, end: int, low: int, high: int) -> int:
    """The last slot up to `high` from which a span ends by `end`; below `low` if there is none."""
    while low <= high:
        middle = (low + high) >> 1
        if end_of(grid, span, middle) <= end:
            low = middle + 1
        else:
            high = middle - 1
    return high


@inline
def _steady_until(grid: Grid, span: int, high: int) -> int:
    return min(high + 1, signed(grid.steady[unsigned(span)]) - WIDTH + 1)


@inline
def fill(row: Singles, cost: float, low: int, high: int) -> None:
    for slot in range(low, high + 1, WIDTH):
        store(row, slot, filled(consecutive(row, slot), cost))


@inline
def add(row: Singles, one: Singles, other: Singles, low: int, high: int) -> None:
    for slot in range(low, high + 1, WIDTH):
        store(row, slot, consecutive(one, slot) + consecutive(other, slot))


@inline
def add_charges(
    grid: Grid,
    row: Singles,
    before: Singles,
    claim: Any,
    paid: Singles,
    rates: Singles,
    low: int,
    high: int,
) -> None:
    """`before`, and the price of the claim from each slot on."""
    ends, rests, amount = grid.ends[claim.span], grid.rests[claim.span], claim.amount
    shift, rest, stop = signed(ends[0]), rests[0], _steady_until(grid, claim.span, high)
    while low < stop:
        price = consecutive(paid, low + shift) - consecutive(paid, low)
        if rest:
            price = price + consecutive(rates, low + shift) * rest
        store(row, low, consecutive(before, low) + price * amount)
        low += WIDTH
    for slot in range(unsigned(low), unsigned(high + 1)):
        end = ends[slot]
        row[slot] = before[slot] + (paid[end] - paid[slot] + rates[end] * rests[slot]) * amount


@inline
def add_at_ends(
    grid: Grid, row: Singles, span: int, costs: Singles, share: float, low: int, high: int
) -> None:
    """Add a share of the cost at the span's end."""
    ends = grid.ends[unsigned(span)]
    shift, stop = signed(ends[0]), _steady_until(grid, span, high)
    while low < stop:
        store(row, low, consecutive(row, low) + consecutive(costs, low + shift) * share)
        low += WIDTH
    for slot in range(unsigned(low), unsigned(high + 1)):
        row[slot] += costs[ends[slot]] * share


@inline
def lower_at_ends(grid: Grid, least: Singles, span: int, row: Singles, low: int, high: int) -> None:
    """Lower `least` at the span's end to what the row has at its start."""
    ends = grid.ends[unsigned(span)]
    shift, stop = signed(ends[0]), _steady_until(grid, span, high)
    fill(row, BARRED, high + 1, high + 1)
    while low < stop:
        store(least, low + shift, smaller(consecutive(least, low + shift), consecutive(row, low)))
        low += WIDTH
    for slot in range(unsigned(low), unsigned(high + 1)):
        least[ends[slot]] = min(least[ends[slot]], row[slot])


@inline
def keep_least(least: Singles, row: Singles, low: int, high: int) -> None:
    """Each slot gets the least that the row has up to it."""
    so_far = filled(consecutive(row, low), BARRED)
    for slot in range(low, high + 1, WIDTH):
        own = _running_least(consecutive(row, slot))
        store(least, slot, smaller(own, so_far))
        so_far = smaller(so_far, own[WIDTH - 1])
