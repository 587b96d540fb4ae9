"""Flexible shops in which each operation also takes one worker, who may bear on its duration."""

import numpy as np

from jsshybrid.arrays import offsets_of, ranges_of
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, records_of
from jsshybrid.kernels.serial.arrays import posts_of_modes
from jsshybrid.kernels.special.workers import Options, anneal, load, new_listing
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment
from jsshybrid.search.serial.special.shapes import IDLE, has_plain_needs, has_plain_routes
from jsshybrid.search.serial.walker import Walker

_WORK_PRICE, _PATH_PRICE, _TRIES, _DRAWS = 0.12, 0.2, 6, 16
_MAX_OPERATIONS = 3000


class WorkerWalker(Walker):
    hot, cold, warm = 0.15, 0.025, 0.05

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        return (
            instance.features <= IDLE | {has.RESOURCES, has.ALTERNATIVES}
            and instance.operation_count <= _MAX_OPERATIONS
            and has_plain_routes(instance)
            and has_plain_needs(instance)
            and all(resource.levels[0][1] == 1 for resource in instance.resources)
            and bool((np.diff(posts_of_modes(instance).offsets) == 1).all())
        )

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 1.5e8 / instance.operation_count

    def prepare(self) -> None:
        instance, rules = self.instance, self.plant.rules
        posts = rules.posts[rules.posts_of.operations]
        counts = posts["end"] - posts["first"]
        modes = np.repeat(np.arange(len(posts)), counts)
        own = rules.options[ranges_of(posts["first"], counts)]
        durations = np.maximum(own["duration"], instance.modes.durations[modes])
        order = np.lexsort((durations, instance.modes.operations[modes]))
        self._modes, self._workers = modes[order], own["resource"][order]
        operations, first = instance.modes.operations[self._modes], instance.job_count
        records = records_of(
            duration=durations[order],
            operation=operations.astype(np.uint32),
            job=instance.jobs[operations].astype(np.uint32),
            machine=(first + instance.modes.machines[self._modes]).astype(np.uint32),
            worker=(first + instance.machine_count + self._workers).astype(np.uint32),
        )
        offsets = offsets_of(np.bincount(operations))
        self._options = Options(records, offsets, _WORK_PRICE, _PATH_PRICE, _TRIES, _DRAWS)
        self._listing = new_listing(
            self._options, first + instance.machine_count + len(instance.resources)
        )

    def load(self, times: Floats, choices: Indices | None) -> None:
        given = np.full(len(times), -1) if choices is None else choices.astype(np.int64)
        load(self._options, self._listing, self.plant.order_by(times), given)

    def adopt(self, schedule: Schedule) -> None:
        picks = schedule.picks[self.plant.rules.posts_of.operations[self._modes]]
        modes = schedule.modes[self._options.records["operation"]]
        is_chosen = (self._modes == modes) & (self._workers == picks)
        self.load(schedule.starts.astype(float), np.flatnonzero(is_chosen).astype(np.uint32))

    def anneal(self, run: Run) -> int:
        return anneal(self._options, self._listing, self.best, run)

    def found(self) -> Assignment:
        modes, picks = self._modes[self.best.choices], self.instance.posts.first_options.copy()
        picks[self.plant.rules.posts_of.operations[modes]] = self._workers[self.best.choices]
        return self.best.starts, self.instance.modes.machines[modes], picks
