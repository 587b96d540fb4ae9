"""The dispatcher as a Gymnasium environment. Gymnasium is the optional extra of that name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jsshybrid.blocks.dispatcher import Dispatcher, Kind
from jsshybrid.errors import InputError
from jsshybrid.problem.features import MAKESPAN, PINS, REGULAR, require_taken
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import value_of

try:
    from gymnasium import Env, spaces
except ImportError:
    raise ImportError("DispatchEnv needs Gymnasium: pip install gymnasium") from None

Observation = dict[str, NDArray[Any]]

_COUNTS = ("job_operations", "weight")
_LARGEST = float(2**63)


class DispatchEnv(Env[Observation, int | np.integer[Any]]):
    """An episode is one schedule, an action a row of `Dispatcher.ready`, and `kind` as there.

    An observation has the rows' `features`, padded with zeros, and an `action_mask`. Times are in
    mean durations, and `start`, `end` and `due` count from the earliest start among the rows. An
    action beyond the mask wraps round. The reward is what the step adds to the objective, in the
    input's unit and negated. The last `info` has the `schedule`.
    """

    def __init__(self, instance: Instance, kind: Kind = "non-delay") -> None:
        self.dispatcher = dispatcher = Dispatcher(instance, kind)
        require_taken(instance.features, REGULAR - {PINS}, "a DispatchEnv")
        names, rows = dispatcher.FEATURES, dispatcher.max_ready
        unit = max(float(instance.durations.mean()), 1.0)
        self._scales = np.array([1.0 if name in _COUNTS else 1 / unit for name in names])
        self._scales[names.index("weight")] /= instance.weight_scale
        self._is_moment = np.isin(names, ("start", "end", "due")).astype(np.int64)
        self._shape, self._cost = (rows, len(names)), 0
        self._ticks_per_unit = instance.value_scale.ticks_per_unit
        self.action_space = spaces.Discrete(rows)
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            features=spaces.Box(-_LARGEST, _LARGEST, self._shape, np.float32),
            action_mask=spaces.MultiBinary(rows),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self.dispatcher.reset()
        self._cost = 0
        return self._observation(), {}

    def step(
        self, action: int | np.integer[Any]
    ) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        dispatcher, instance, before = self.dispatcher, self.dispatcher.instance, self._cost
        if not len(ends := dispatcher.ready["end"]):
            raise InputError("the episode has ended; call reset")
        end = ends.item(row := int(action) % len(ends))
        dispatcher.step(row)
        is_plain = instance.objective == MAKESPAN
        self._cost = max(before, end) if is_plain else value_of(instance, dispatcher.ends)
        reward = (before - self._cost) / self._ticks_per_unit
        info = {"schedule": dispatcher.schedule()} if dispatcher.done else {}
        is_stuck = dispatcher.done and info["schedule"] is None
        return self._observation(), reward, dispatcher.done and not is_stuck, is_stuck, info

    def action_masks(self) -> NDArray[np.bool_]:
        """The mask under the name that maskable agents ask for."""
        return np.arange(self._shape[0]) < len(self.dispatcher.ready)

    def _observation(self) -> Observation:
        rows, features = self.dispatcher.features, np.zeros(self._shape, np.float32)
        mask = np.zeros(len(features), np.int8)
        if count := len(rows):
            now = min(rows[:, 0].tolist())
            features[:count], mask[:count] = (rows - now * self._is_moment) * self._scales, 1
        return {"features": features, "action_mask": mask}
