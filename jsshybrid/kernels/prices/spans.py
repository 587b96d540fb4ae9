"""Where each span of work ends, from the beginning of each slot."""

from jsshybrid.kernels.prices.arrays import Singles, Slots
from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.runtime.types import Counts, Times, unsigned


@kernel
def lay_out_spans(
    spans: Times,
    edges: Times,
    before: Times,
    stretches: Times,
    ends: Slots,
    rests: Singles,
    steady: Counts,
) -> None:
    """Fill in a grid's rows for spans of (work, wait), all in the same hours.

    These have so much work `before` each slot's edge. Their `stretches` are rows of (opens, work
    before it); the last opens at the last edge, and never closes.
    """
    last = len(edges) - 1
    for span in range(len(spans)):
        work, wait, end, stretch = spans[span, 0], spans[span, 1], 0, 0
        steady[span] = 0
        for slot in range(last + 1):
            done, tick = before[slot] + work, edges[slot]
            while stretch + 1 < len(stretches) and stretches[unsigned(stretch + 1), 1] < done:
                stretch += 1
            if work:
                tick = stretches[unsigned(stretch), 0] + done - stretches[unsigned(stretch), 1]
            while end < last and edges[unsigned(end + 1)] - wait <= tick:
                end += 1
            ends[span, slot] = end
            rests[span, slot] = done - before[unsigned(end)] if end < last and not wait else 0
            is_alike = end - slot == ends[span, 0] and rests[span, slot] == rests[span, 0]
            steady[span] += is_alike and steady[span] == slot
