"""A neighbourhood of one's own: jsshybrid solve ta21 --method heuristics/annealer.py:anneal"""

import math

import jsshybrid as jss
from jsshybrid.blocks import Graph, native


@native.jit
def walk(graph: native.GraphArrays, tries: int, heat: float, reach: int) -> int:
    """Shift critical operations by a few places on their machines. Returns the moves made."""
    makespan, length, made = native.makespan(graph), native.trace_path(graph), 0
    for _ in range(tries):
        operation = target = native.on_path(graph, native.random_below(graph, length))
        step = native.random_below(graph, 2)
        for _ in range(1 + native.random_below(graph, reach)):
            later = native.machine_successor(graph, target)
            target = later if step else native.machine_predecessor(graph, target)
        # Metropolis's test. An estimate is cheap, and IMPOSSIBLE for a move that cannot be made.
        allowed = makespan - heat * math.log(1 - native.random_fraction(graph))
        if native.estimate(graph, operation, target) <= allowed:
            makespan = native.apply(graph, operation, target)
            length, made = native.trace_path(graph), made + 1
    return made


def anneal(search: jss.Search, hot: float = 0.5, cold: float = 0.1, reach: int = 3) -> None:
    """Simulated annealing. Its heat is in mean durations, and falls as the budget is spent."""
    graph, unit = Graph(search), search.instance.durations.mean()
    while search.running():
        walk(graph.arrays, 10_000, unit * hot * (cold / hot) ** search.spent, reach)
        search.offer(graph.best())
