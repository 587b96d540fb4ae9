"""Send-ahead: when the first pieces of a step can go on to the next."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.io.planner.steps import Durations, Steps
from jsshybrid.io.planner.work import Work
from jsshybrid.io.tables import headers
from jsshybrid.io.tables.durations import read_percentages
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import WORDS
from jsshybrid.problem.timescale import without_float_noise

_ROLE = "send ahead"


class _Share(NamedTuple):
    amount: Rational
    is_pieces: bool = False


class Sent(NamedTuple):
    """After which share of an option's `total` time its first pieces leave."""

    share: Fraction
    total: Rational
    #: Whether that is the time of whole pieces, and so worth a tick of its own.
    is_exact: bool = False


def read_sent(
    work: Work, steps: Steps, durations: Durations, arcs: IntArray, awaited: set[int]
) -> dict[int, list[Sent]]:
    """For the operations that send ahead, an entry for each option. The setup makes no pieces.

    An order that another waits for must be complete, so the `awaited` operations send nothing.
    """
    table = work.table
    if not table.has(_ROLE):
        return {}
    shares, offsets = _shares(table), offsets_of(steps.option_counts).tolist()
    found, overruled, batches = {}, set(), _next_batches(work, steps, arcs)
    for operation, row in enumerate(steps.rows.tolist()):
        share = shares[row]
        if share is None or share == _Share(100):
            continue
        if operation in awaited:
            overruled.add(row)
            continue
        own = durations.of_options[offsets[operation] : offsets[operation + 1]].tolist()
        wanted = [share, *(_Share(size, is_pieces=True) for size in batches.get(operation, ()))]
        found[operation] = [
            max(_sent(work, row, least, durations, index) for least in wanted) for index in set(own)
        ]
    for row in sorted(overruled):
        table.notice(row, "a last step sends nothing ahead: the next order waits for its end")
    return found


def _next_batches(work: Work, steps: Steps, arcs: IntArray) -> dict[int, list[Rational]]:
    """For an operation, the batch sizes of those after it. A batch cannot begin half full."""
    found: dict[int, list[Rational]] = {}
    for before, after in arcs.tolist() if work.table.has("batch") else ():
        row = steps.rows[after]
        if work.table.columns["batch"][row] != "" and (size := work.counts["batch size"][row]):
            found.setdefault(before, []).append(size)
    return found


def percentages(
    sent: dict[int, list[Sent]], count: int, ticks: Callable[[Rational], int]
) -> IntArray:
    """The model has whole percentages, and rounds their time up to a tick."""
    percents = np.full(count, 100)
    for operation, options in sent.items():
        percents[operation] = max(_percentage(own, ticks(own.total)) for own in options)
    return percents


def _percentage(sent: Sent, total: int) -> int:
    below = math.floor(100 * sent.share)
    reaches = math.ceil(Fraction(below * total, 100)) >= sent.share * total
    return max(below if reaches and sent.is_exact else math.ceil(100 * sent.share), 1)


def _sent(work: Work, first: int, share: _Share, durations: Durations, index: int) -> Sent:
    parts, (row, quantity, pace) = durations.parts[index], durations.origins[index]
    if share.is_pieces and quantity is None:
        raise work.table.fault(first, "the send ahead is in pieces, but there is no quantity")
    whole = (quantity or 0) if share.is_pieces else 100
    fraction = Fraction(share.amount) / max(whole, share.amount)
    if fraction == 1 or parts.total <= 0:
        return Sent(fraction, parts.total)
    is_exact = share.is_pieces and work.follows_quantity(row)
    run = work.parts(row, share.amount, pace).run if is_exact else parts.run * fraction
    return Sent(Fraction(parts.setup + run) / parts.total, parts.total, is_exact)


def _shares(table: Table) -> list[_Share | None]:
    """50, 50% and 0.5 are all a half. Under a header that names pieces, a number is pieces."""
    header, found = table.headers[_ROLE], read_percentages(table, _ROLE)
    counts = {"transfer batch", "quantity"} & headers.terms_in(header) or WORDS["pieces"] & {
        *headers.parse(header).words
    }
    is_pieces = bool(counts) and not headers.parse(header).is_percent
    plain = [value for value, is_percent in found if value and not is_percent]
    # Among fractions, 1 is the whole.
    are_fractions = min(plain, default=1) < 1 and max(plain) <= 1
    if not (is_pieces or are_fractions or headers.parse(header).is_percent) and plain:
        table.notice(
            None, f"{header!r} was read as percentages; 'Send ahead (pcs)' would be pieces"
        )
    shares: list[_Share | None] = []
    for row, (value, is_percent) in enumerate(found):
        if not value or (is_pieces and not is_percent):
            shares.append(_Share(value, is_pieces=True) if value else None)
            continue
        percent = without_float_noise(
            value * 100 if not is_percent and (are_fractions or value < 1) else value
        )
        if percent > 100:
            table.ask(
                row, f"the send ahead {table.columns[_ROLE][row]} is no percentage from 1 to 100"
            )
        shares.append(_Share(min(percent, 100)))
    return shares
