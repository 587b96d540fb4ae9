"""The time that a bound may take of a search."""

from jsshybrid.engine.search import Search


class Allowance:
    """It goes by the clock, or under an iteration budget by estimates, so that runs repeat."""

    def __init__(self, search: Search, seconds: float) -> None:
        self.search, self.seconds = search, seconds
        #: Whoever works adds the seconds that it should take.
        self.estimate = 0.0
        self._began = search.elapsed

    @property
    def left(self) -> float:
        search = self.search
        used = search.elapsed - self._began if search.budget.iterations is None else self.estimate
        return 0.0 if search.stopped else max(self.seconds - used, 0.0)
