"""A part of the budget."""

from jsshybrid.engine.search import Search


class Phase:
    """From now until a share of the budget is spent, or the value is proved optimal.

    With `wants_any`, it ends with the first schedule.
    """

    def __init__(self, search: Search, until: float, *, wants_any: bool = False) -> None:
        self._search, self._until, self._wants_any = search, until, wants_any
        self._began = search.spent

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        left = max(self._until - self._search.spent, 0)
        return 1 - left / max(self._until - self._began, 1e-9)

    @property
    def goes_on(self) -> bool:
        search = self._search
        if search.is_settled or (self._wants_any and search.best is not None):
            return False
        return search.can_go_on and search.spent < self._until

    def moves(self, pace: float) -> float:
        """Roughly how many moves it has, if a worker makes `pace` a second."""
        budget = self._search.budget
        whole = budget.iterations or budget.seconds * budget.workers * pace
        return max(min(whole, 1e12) * (self._until - self._began), 1)
