"""A GRASP with an exact subroutine: jsshybrid solve ta21 --method heuristics/grasp.py:grasp"""

import jsshybrid as jss
from jsshybrid.blocks import Selection, TabuSearch


def grasp(search: jss.Search, greed: float = 0.7, moves: int = 20_000) -> None:
    """Sequence one machine after another by Carlier's method, then run a tabu search."""
    selection, tabu = Selection(search), TabuSearch(search)
    while search.running():
        selection.release()
        while values := selection.rate():
            # Any machine will do whose one-machine optimum is near the bottleneck's.
            low, high = min(values.values()), max(values.values())
            candidates = [own for own in values if values[own] - low >= greed * (high - low)]
            selection.sequence(search.rng.choice(candidates))
            selection.descend("N6")
        search.offer(tabu.improve(selection.schedule(), moves))
