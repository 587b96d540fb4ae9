"""Steps of `lns` on the best schedule, in the second half of a run, for as long as they pay."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.heuristics import lns

# The share of one worker's time that they get on trust.
_TRIAL_SHARE = 0.02
# What a step that shortens the best schedule earns, in steps of its own length.
_REWARD = 3


class LnsTurns:
    def __init__(
        self, search: Search, rng: np.random.Generator, parameters: lns.Parameters, seconds: float
    ) -> None:
        self._search, self._rng, self._parameters = search, rng, parameters
        self._stepper: lns.Stepper | None = None
        self._credit = _TRIAL_SHARE * seconds

    @property
    def is_due(self) -> bool:
        return self._credit > 0 and self._search.spent > 0.5

    def take_turn(self) -> None:
        search = self._search
        self._stepper = stepper = self._stepper or lns.Stepper(search, self._rng, self._parameters)
        before, found = stepper.seconds, stepper.step(search.incumbent)
        improved = found is not None and search.offer(found)
        self._credit += (stepper.seconds - before) * (_REWARD if improved else -1)
        for name, amount in (("lns_steps", 1), ("lns_improvements", int(improved))):
            search.statistics[name] = search.statistics.get(name, 0) + amount
