"""Tiny random shops of every shape, and their optimum by brute force."""

import itertools

from hypothesis import strategies as st

from jsshybrid import Instance

KINDS = ("job", "open", "partial")


@st.composite
def shops(draw, kinds=KINDS, max_jobs=3, max_length=3, max_machines=3, min_duration=0):
    """Uneven, re-entrant shops with zero durations and releases; arcs may point backward."""
    kind = draw(st.sampled_from(kinds))
    lengths = draw(st.lists(st.integers(1, max_length), min_size=1, max_size=max_jobs))
    count = sum(lengths)

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    arcs = []
    for first, length in zip(itertools.accumulate([0, *lengths]), lengths, strict=False):
        order = draw(st.permutations(range(first, first + length)))
        if kind == "job":
            arcs += itertools.pairwise(order)
        elif kind == "partial":
            arcs += [pair for pair in itertools.combinations(order, 2) if draw(st.booleans())]
    return Instance(
        job_lengths=lengths,
        machines=column(st.integers(0, max_machines - 1)),
        durations=column(st.integers(min_duration, 9)),
        releases=column(st.sampled_from([0, 0, 0, 3, 11])) if draw(st.booleans()) else None,
        precedences=arcs,
    )


def brute_force(instance):
    """The optimal makespan in ticks, over all orders that respect the precedences."""
    count = instance.operation_count
    durations, releases = instance.durations.tolist(), instance.releases.tolist()
    held = [
        (("job", j), ("machine", m)) for j, m in zip(instance.jobs, instance.machines, strict=True)
    ]
    predecessors = [[a for a, b in instance.precedences.tolist() if b == op] for op in range(count)]
    best, seen = instance.horizon, set()

    def extend(ends, free):
        nonlocal best
        state = frozenset(ends.items())
        if state in seen or max(ends.values(), default=0) >= best:
            return
        seen.add(state)
        if len(ends) == count:
            best = max(ends.values())
        for op in range(count):
            if op not in ends and all(before in ends for before in predecessors[op]):
                needed = held[op] if durations[op] else ()
                waits = [ends[before] for before in predecessors[op]]
                end = max([releases[op], *waits, *(free.get(r, 0) for r in needed)]) + durations[op]
                extend(ends | {op: end}, free | dict.fromkeys(needed, end))

    extend({}, {})
    return best
