"""A part of the budget."""

import math

from jsshybrid.engine.search import Search


class Phase:
    """From now until a share of the budget is spent, or the value is proved optimal.

    With `wants_any`, it ends with the first schedule. One that `shortens` goes on after a proof,
    for so many moves at most.
    """

    def __init__(
        self, search: Search, until: float, *, wants_any: bool = False, shortens: float = 0
    ) -> None:
        self._search, self._until, self._wants_any = search, until, wants_any
        self._began, self._moves_before, self._shortens = search.spent, search.iterations, shortens

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        left = max(self._until - self._search.spent, 0)
        by_moves = (self._search.iterations - self._moves_before) / (self._shortens or math.inf)
        return min(max(1 - left / max(self._until - self._began, 1e-9), by_moves), 1)

    @property
    def goes_on(self) -> bool:
        search = self._search
        if (search.is_settled and not self._shortens) or (
            self._wants_any and search.best is not None
        ):
            return False
        return search.can_go_on and self.progress < 1

    def moves(self, pace: float) -> float:
        """Roughly how many moves it has, if a worker makes `pace` a second."""
        budget = self._search.budget
        whole = budget.iterations or budget.seconds * budget.workers * pace
        share = self._until - self._began
        return max(min(min(whole, 1e12) * share, self._shortens or math.inf), 1)
