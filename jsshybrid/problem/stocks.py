"""Material that arrives, and that operations take as they start."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers, offsets_of, totals_by
from jsshybrid.errors import InputError
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.labels import Label, checked_labels, plain_label
from jsshybrid.problem.operations import Operations
from jsshybrid.problem.resources import check_whole
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS, TimeScale

MAX_AMOUNT = 10**12


class Stock:
    """`arrivals` are (time, amount). Amounts are whole; `scale` of them make one of the input's."""

    def __init__(self, arrivals: ArrayLike, *, label: Label | None = None, scale: int = 1) -> None:
        given = frozen_integers(arrivals, "arrivals")
        if given.size and given.shape[1:] != (2,):
            raise InputError("arrivals must be a list of (time, amount) pairs")
        given = given.reshape(-1, 2)
        self.arrivals: IntArray = given[np.argsort(given[:, 0], kind="stable")]
        for time, amount in self.arrivals.tolist():
            check_whole(time, "the time of an arrival", -MAX_WHOLE_TICKS, MAX_WHOLE_TICKS)
            check_whole(amount, "the amount of an arrival", 0, MAX_AMOUNT)
        check_whole(scale, "scale", 1, MAX_AMOUNT)
        self.label, self.scale = None if label is None else plain_label(label), scale
        #: What has arrived before each arrival, and in all.
        self.totals = offsets_of(self.arrivals[:, 1])

    def arrived_by(self, times: ArrayLike) -> IntArray:
        arrived: IntArray = self.totals[np.searchsorted(self.arrivals[:, 0], times, side="right")]
        return arrived

    def time_for(self, amounts: ArrayLike) -> IntArray:
        """When so much has arrived, which is more than nothing."""
        times = np.append(self.arrivals[:, 0], FOREVER)
        return np.array(times[np.searchsorted(self.totals[1:], amounts)], np.int64)

    def in_units(self, amount: int) -> int | float:
        return TimeScale(self.scale).to_units(amount)

    def scaled(self, factor: int) -> "Stock":
        return Stock(self.arrivals * [factor, 1], label=self.label, scale=self.scale)


def labels_of(stocks: Sequence[Stock]) -> Sequence[Label]:
    labels = [index if own.label is None else own.label for index, own in enumerate(stocks)]
    return checked_labels(labels, len(labels), "stock")


def checked_takes(shop: Operations, stocks: Sequence[Stock], given: ArrayLike) -> IntArray:
    """Rows of operation, stock and amount: in order, with each pair once, and none of nothing."""
    rows = frozen_integers(given, "takes")
    if rows.size == 0:
        return rows.reshape(0, 3)
    if rows.shape[1:] != (3,) or not 0 <= rows[:, 0].min() <= rows[:, 0].max() < len(shop.jobs):
        raise InputError("takes must be a list of (operation, stock, amount)")
    is_wrong = ((rows < 0) | (rows >= [len(shop.jobs), len(stocks), MAX_AMOUNT])).any(axis=1)
    for operation, stock, amount in rows[is_wrong][:1].tolist():
        raise shop.fault(operation, f"takes {amount} of stock {stock}, and there are {len(stocks)}")
    rows = rows[rows[:, 2] > 0]
    pairs, places = np.unique(rows[:, :2], axis=0, return_inverse=True)
    takes = np.column_stack((pairs, totals_by(places.ravel(), rows[:, 2], len(pairs))))
    return frozen_integers(takes, "takes")


def check_supply(stocks: Sequence[Stock], takes: IntArray) -> None:
    wanted = totals_by(takes[:, 1], takes[:, 2], len(stocks))
    for stock, label, total in zip(stocks, labels_of(stocks), wanted.tolist(), strict=True):
        if total > stock.totals[-1]:
            raise InputError(
                f"the stock {label} never suffices: the operations take {stock.in_units(total)}, "
                f"and it has {stock.in_units(stock.totals[-1])} with all that arrives; "
                "add a delivery"
            )


def without_taken(stocks: Sequence[Stock], takes: IntArray) -> list[Stock]:
    """What these have taken is gone, and came from the first arrivals."""
    taken = totals_by(takes[:, 1], takes[:, 2], len(stocks))
    return [
        Stock(
            np.column_stack((own.arrivals[:, 0], np.diff((own.totals - gone).clip(0)))),
            label=own.label,
            scale=own.scale,
        )
        for own, gone in zip(stocks, taken, strict=True)
    ]
