"""A start time for every operation, and its machine where it has a choice."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid import hooks
from jsshybrid.arrays import IntArray, Mask, frozen_integers, groups_of
from jsshybrid.errors import InputError
from jsshybrid.problem.changeovers import AT_START, NO_FAMILY
from jsshybrid.problem.crews import Crew, crews_of, picks_of
from jsshybrid.problem.features import CHANGEOVER_TIME
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance, share_of
from jsshybrid.problem.labels import NOWHERE, Label
from jsshybrid.problem.objectives import completions_of, value_of
from jsshybrid.problem.operations import machines_or_none
from jsshybrid.problem.paths import Paths
from jsshybrid.problem.phases import Phase, Staffing
from jsshybrid.problem.usage import Usage, usage_of
from jsshybrid.problem.zones import clock_changes

if TYPE_CHECKING:
    import pandas as pd

#: A time within this share of a tick is on it. It is the usual tolerance of MIP solvers.
SOLVER_NOISE = 1e-6
_LONGEST_ZONED_SECONDS = 100 * 366 * 86_400


class Schedule:
    """Start times in ticks, in the instance's order of operations. Not necessarily feasible.

    `machines` are indices or `None`, and are needed if the instance has alternatives. Where needs
    have a choice, `resources` has for each operation an index for each need, or for a relay a list.
    Solvers give the same as `picks`, with a resource for each of the instance's posts.

    Two schedules are equal if they make the same decisions for the same shop.
    """

    def __init__(
        self,
        instance: Instance,
        starts: ArrayLike,
        machines: ArrayLike | None = None,
        picks: IntArray | None = None,
        *,
        resources: Sequence[Sequence[int | Sequence[int] | None]] | None = None,
    ) -> None:
        self.instance = instance
        self.starts = self._one_each(_without_noise(starts), "start times")
        instance.time_scale.check_range(max(int(self.starts.max()), -int(self.starts.min())))
        if machines is not None:
            self.machines = self._one_each(self._with_places(machines), "machines")
            self.modes = self._find_modes()
        elif instance.has_alternatives:
            raise InputError("a schedule of a shop with alternatives needs the chosen machines")
        if picks is not None:
            self.picks = frozen_integers(picks, "picks")
        if resources is not None:
            self.picks = picks_of(
                self.with_picks(instance.posts.first_options), self._crews(resources)
            )

    @staticmethod
    def from_sequences(
        instance: Instance,
        sequences: Sequence[ArrayLike] | Mapping[int, ArrayLike] | IntArray,
        job_sequences: Sequence[ArrayLike] | None = None,
    ) -> "Schedule":
        """The earliest schedule with each machine's operations in the given order.

        The sequences also choose among alternative machines. Where a job's order is free,
        `job_sequences` settle it; without them, the operation that can start first does.
        Sequences that no schedule has, as when they form a cycle, raise `InputError`.
        """
        schedule: Schedule = hooks.call("from_sequences", instance, sequences, job_sequences)
        return schedule

    def sequences(self) -> list[list[int]]:
        """Each machine's operations, in the order of their starts."""
        return self._in_order(self.machines, self.instance.machine_count)

    def job_sequences(self) -> list[list[int]]:
        """Each job's operations, in the order of their starts."""
        return self._in_order(self.instance.jobs, self.instance.job_count)

    @property
    def heads(self) -> IntArray:
        """The earliest start of each operation that the order on machines and in jobs allows."""
        return self._paths.heads

    @property
    def tails(self) -> IntArray:
        """The longest path from each operation's end to the end of the schedule."""
        return self._paths.tails

    @property
    def slack(self) -> IntArray:
        """By how much each operation can start after its head, at no cost in makespan."""
        return self._paths.slack

    def critical_path(self) -> list[int]:
        """The operations on a longest path, from its beginning."""
        return [operation for block in self.critical_blocks() for operation in block]

    def critical_blocks(self) -> list[list[int]]:
        """The critical path, cut wherever it leaves a machine."""
        return self._paths.critical_blocks()

    @cached_property
    def machines(self) -> IntArray:
        return self.instance.machines

    @cached_property
    def modes(self) -> IntArray:
        """Each operation's choice, as an index into the instance's modes."""
        return np.arange(self.instance.operation_count)

    @cached_property
    def picks(self) -> IntArray:
        """The resource that fills each post, whether or not the post applies."""
        if (self.instance.posts.option_counts > 1).any():
            raise InputError(
                "a schedule of a shop with a choice of resources needs the chosen ones"
            )
        return self.instance.posts.first_options

    @property
    def decisions(self) -> tuple[IntArray, IntArray, IntArray]:
        """What makes this schedule, as the constructor takes it."""
        return self.starts, self.machines, self.picks

    def with_picks(self, picks: IntArray) -> "Schedule":
        return Schedule(self.instance, self.starts, self.machines, picks)

    @property
    def options(self) -> IntArray:
        return self.modes

    @cached_property
    def durations(self) -> IntArray:
        """The ticks of work on the chosen machines, without pauses. A load takes its longest."""
        instance, posts, durations = self.instance, self.instance.posts, self.instance.durations
        if instance.has_alternatives or instance.load_capacities.any():
            durations = instance.modes.durations[self.modes[self.leaders]]
        if posts.durations.any():
            own = posts.durations[posts.options_of(self.picks)]
            timed = self.staffing.posts[own[self.staffing.posts] > 0]
            durations = durations.copy()
            durations[posts.operations[timed]] = own[timed]
        return durations

    @cached_property
    def is_in_load(self) -> Mask:
        """Whether each operation is on a batch machine."""
        if not self.instance.load_capacities.any():
            return np.zeros(len(self.starts), np.bool_)
        is_routed = self.instance.modes.machines[self.modes] == self.machines
        is_in_load: Mask = (self.instance.load_classes[self.modes] >= 0) & is_routed
        return is_in_load

    @cached_property
    def leaders(self) -> IntArray:
        """For each operation, the longest of its load, and of equals the first; else itself."""
        leaders, inside = np.arange(len(self.starts)), np.flatnonzero(self.is_in_load)
        if len(inside):
            keys = self.starts[inside], self.machines[inside]
            queue = inside[np.lexsort((-self.instance.modes.durations[self.modes[inside]], *keys))]
            is_new = np.diff(self.starts[queue]) | np.diff(self.machines[queue])
            firsts = np.maximum.accumulate(np.arange(len(queue)) * (np.append(1, is_new) != 0))
            leaders[queue] = queue[firsts]
        return leaders

    def shared_posts(self) -> Iterator[tuple[int, int]]:
        """Each post that an operation shares with the leader of its load, and the leader's own."""
        posts, leaders = self.instance.posts, self.leaders
        for own in (
            np.flatnonzero(leaders != np.arange(len(leaders))).tolist() if len(posts) else ()
        ):
            lists = (posts.shared_on(one, self.machines[own]) for one in (own, leaders[own]))
            yield from zip(*lists, strict=False)

    @cached_property
    def takes_machine(self) -> Mask:
        """Whether each operation keeps its machine busy. For a load, only its leader does."""
        is_leader = self.leaders == np.arange(len(self.starts))
        takes: Mask = (self.durations > 0) & ~self.instance.is_outside[self.machines] & is_leader
        return takes

    @cached_property
    def staffing(self) -> Staffing:
        instance, posts = self.instance, self.instance.posts
        applies = posts.apply_on(np.arange(len(posts)), self.machines[posts.operations])
        applying = np.flatnonzero(
            applies & (instance.modes.durations[self.modes[posts.operations]] > 0)
        )
        return Staffing(instance, self.machines, applying, posts.gates_of(self.picks)[applying])

    @cached_property
    def phases(self) -> list[Phase]:
        return self.staffing.phases(self.starts, self.durations)

    @cached_property
    def usage(self) -> Usage:
        """Which person or tool is in use when."""
        return usage_of(self)

    @cached_property
    def leaves(self) -> IntArray:
        """When each operation frees its machine: at its end, unless it or its load is blocking."""
        instance, leaves = self.instance, self.ends
        if Instance.blocking.is_set(instance):
            leaves, (before, after) = (
                leaves.copy(),
                instance.arcs[instance.blocking[instance.arcs[:, 0]]].T,
            )
            np.maximum.at(leaves, self.leaders[before], self.starts[after])
            leaves = np.maximum(leaves, leaves[self.leaders])
        return leaves

    @cached_property
    def ends(self) -> IntArray:
        return frozen_integers(self.times_after(self.durations), "end times")

    @cached_property
    def handovers(self) -> IntArray:
        """From when each operation's successors may start, by its send-ahead and its lag."""
        instance = self.instance
        sent, is_longer = (
            instance.sent_work[self.modes],
            self.durations > instance.modes.durations[self.modes],
        )
        if is_longer.any():
            percents = np.where(self.is_in_load, 100, instance.send_ahead)
            sent = np.where(is_longer, share_of(self.durations, percents), sent)
        handovers: IntArray = self.times_after(sent) + instance.lags
        return handovers

    def times_after(self, work: IntArray) -> IntArray:
        """When so many ticks of each operation are done, with its pauses."""
        instance, times = self.instance, self.starts + work
        if len(instance.posts.gates[0]) > 1:
            for phase in self.phases:
                own = phase.operations
                is_reached = work[own] > phase.done
                times[own[is_reached]] = phase.times_after(work[own].clip(max=phase.until))[
                    is_reached
                ]
            return times[self.leaders]
        if instance.calendars:
            working_times, busy = instance.working_times, np.flatnonzero(work)
            for calendar, places in groups_of(instance.calendar_of[self.machines[busy]]):
                own = busy[places]
                if working_times[calendar].ever_works:
                    times[own] = working_times[calendar].end_of(self.starts[own], work[own])
        return times

    @property
    def families(self) -> IntArray:
        """As the changeovers know them. A fact has none on a machine whose table lacks its own."""
        changeovers = self.instance.changeovers
        is_listed = changeovers.families < changeovers.sizes[self.machines]
        return np.where(is_listed, changeovers.families, NO_FAMILY)

    def neighbours(self, resources: IntArray, among: IntArray) -> tuple[IntArray, IntArray]:
        """The pairs among these that follow each other directly on a machine or in a job."""
        queue = among[np.lexsort((self.starts[among], resources[among]))]
        shared = resources[queue[:-1]] == resources[queue[1:]]
        return queue[:-1][shared], queue[1:][shared]

    def changeovers(self, busy: IntArray | None = None) -> tuple[IntArray, IntArray]:
        """For each operation, the one before it on its machine or -1, and the changeover between.

        Only the `busy` ones count: by default, all that take their machine.
        """
        busy = np.flatnonzero(self.takes_machine) if busy is None else busy
        previous, needed = np.full_like(self.starts, -1), np.zeros_like(self.starts)
        before, after = self.neighbours(self.machines, busy)
        previous[after] = before
        tables, table_of, _ = self.instance.changeovers
        families = self.families
        last = np.where(previous < 0, AT_START, families[previous])
        for table, places in groups_of(table_of[self.machines[busy]]) if tables else ():
            if table >= 0:
                own = busy[places]
                needed[own] = tables[table].between(last[own], families[own])
        return previous, needed

    @cached_property
    def changeover_begins(self) -> IntArray:
        """When each changeover begins if it takes the last ticks before the start that it can."""
        needed, begins = self.changeovers()[1], self.starts.copy()
        for time, own in self.staffing.changeover_hours(np.flatnonzero(needed)):
            work = time.work_before(self.starts[own]) - needed[own]
            begins[own] = np.minimum(time.time_of(work.clip(0)), self.starts[own])
        return begins

    @cached_property
    def cost(self) -> int:
        """The value, in the whole numbers in which solvers count it."""
        counts_changeovers = CHANGEOVER_TIME in self.instance.features
        changeover_time = int(self.changeovers()[1].sum()) if counts_changeovers else 0
        return value_of(self.instance, self.ends, changeover_time)

    @property
    def makespan(self) -> int | float:
        """When the last operation ends, in the input's unit."""
        return self.instance.time_scale.to_units(int(self.ends.max(initial=0)))

    @property
    def value(self) -> int | float:
        """The instance's objective, in the input's unit."""
        return self.instance.value_scale.to_units(self.cost)

    @property
    def tardiness(self) -> IntArray:
        """By how many ticks each job ends after its due date."""
        late: IntArray = (completions_of(self.instance, self.ends) - self.instance.dues).clip(0)
        return late * (self.instance.job_lengths > 0)

    def on(self, instance: Instance) -> "Schedule":
        """The same decisions, for an instance with the same operations."""
        machines = self.machines if instance.has_alternatives else None
        if instance.needs == self.instance.needs and instance.resources == self.instance.resources:
            return Schedule(instance, self.starts, machines, self.picks)
        crews = crews_of(self) if instance.needs and self.instance.needs else None
        return Schedule(instance, self.starts, machines, resources=crews)

    def to_columns(self) -> dict[str, list[Any]]:
        """The job, operation, machine, start and end columns, in the input's labels and unit.

        With an origin, starts_at and ends_at follow, in ISO 8601. Outside work has the machine
        `None` and perhaps a supplier. With resources, that column has a list for each operation.
        """
        instance = self.instance
        if instance.operation_labels is None:
            positions = np.arange(instance.operation_count) - instance.job_offsets[instance.jobs]
            operations = positions.tolist()
        else:
            operations = list(instance.operation_labels)
        job_labels, machine_labels = list(instance.job_labels), list(instance.machine_labels)
        columns = {
            "job": [job_labels[job] for job in instance.jobs.tolist()],
            "operation": operations,
            "machine": [machine_labels[machine] for machine in self.machines.tolist()],
            "start": self._in_units(self.starts),
            "end": self._in_units(self.ends),
        }
        if instance.origin is not None:
            columns["starts_at"] = dates_of(instance, self.starts)
            columns["ends_at"] = dates_of(instance, self.ends)
        if instance.is_outside.any():
            places = list(
                zip(columns["machine"], instance.is_outside[self.machines].tolist(), strict=True)
            )
            columns["machine"] = [None if is_outside else label for label, is_outside in places]
            suppliers = [
                own if is_outside and own != NOWHERE else None for own, is_outside in places
            ]
            if set(suppliers) != {None}:
                columns["supplier"] = suppliers
        if instance.resources:
            columns["resources"] = self._resource_labels()
        return columns

    def to_rows(self) -> list[dict[str, Any]]:
        """One dictionary an operation, with the keys of `to_columns`."""
        columns = self.to_columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_dataframe(self) -> "pd.DataFrame":
        """One row an operation, with the columns of `to_columns`."""
        import pandas as pd

        return pd.DataFrame(self.to_columns())

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance.name!r}: makespan {self.makespan}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        one, two = self.instance, other.instance
        return self._key == other._key and (one is two or fingerprint(one) == fingerprint(two))

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[bytes, ...]:
        arrays = [self.starts, self.machines]
        with suppress(InputError):  # The people may be left to choose.
            arrays.append(self.ends)
            arrays += [self.picks[self.staffing.posts]] if self.instance.needs else []
        return tuple(array.tobytes() for array in arrays)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self)

    def _in_order(self, owners: IntArray, count: int) -> list[list[int]]:
        order = self.instance.linked_order
        order = order[np.lexsort((self.starts[order], owners[order]))]
        ends = np.cumsum(np.bincount(owners, minlength=count)).tolist()
        return [order[first:end].tolist() for first, end in itertools.pairwise([0, *ends])]

    def _resource_labels(self) -> list[list[Label | list[Label] | None]]:
        labels = self.instance.posts.labels
        if not self.instance.needs:
            return [[] for _ in self.starts]
        return [
            [
                [labels[r] for r in crew] if crew[1:] else labels[crew[0]] if crew else None
                for crew in own
            ]
            for own in self._named_crews()
        ]

    def _named_crews(self) -> list[list[Crew]]:
        return crews_of(self)

    def _crews(
        self, given: Sequence[Sequence[int | Sequence[int] | None]]
    ) -> list[list[list[int]]]:
        instance = self.instance
        counts = list(map(len, instance.needs)) or [0] * instance.operation_count
        if list(map(len, given)) != counts:
            raise InputError("resources must have an entry for each need of each operation")
        crews: list[list[list[int]]] = [
            [[] if c is None else np.ravel(c).tolist() for c in own] for own in given
        ]
        if not {r for own in crews for crew in own for r in crew} <= set(
            range(len(instance.resources))
        ):
            raise InputError(f"resources must be indices from 0 to {len(instance.resources) - 1}")
        return crews

    def _with_places(self, given: ArrayLike) -> IntArray:
        """An operation without a machine is at its first place outside."""
        instance, (machines, is_none) = self.instance, machines_or_none(given)
        if not is_none.any() or len(machines) != instance.operation_count:
            return machines
        modes, count = instance.modes, instance.machine_count
        places = modes.least(np.where(instance.is_outside[modes.machines], modes.machines, count))
        return np.where(is_none & (places < count), places, machines)

    def _in_units(self, ticks: IntArray) -> list[Any]:
        scale = self.instance.time_scale
        values: list[int] = ticks.tolist()
        return values if scale.ticks_per_unit == 1 else [scale.to_units(tick) for tick in values]

    def _one_each(self, values: ArrayLike, what: str) -> IntArray:
        array, count = frozen_integers(values, what), self.instance.operation_count
        if array.shape != (count,):
            raise InputError(f"{array.size} {what} for {count} operations")
        return array

    def _find_modes(self) -> IntArray:
        instance = self.instance
        is_chosen = instance.modes.machines == self.machines[instance.modes.operations]
        is_allowed = np.logical_or.reduceat(is_chosen, instance.modes.offsets[:-1])
        for stray in np.flatnonzero(~is_allowed)[:1].tolist():
            cause = f"cannot run on the machine with index {self.machines[stray]}"
            raise InputError(f"{instance.describe(stray)} {cause}")
        return np.flatnonzero(is_chosen)


def _without_noise(ticks: ArrayLike) -> ArrayLike:
    """Whole numbers for floats as a solver gives them. Anything else comes back as it is."""
    with suppress(ValueError):
        ticks = given = np.asarray(ticks)
        if given.dtype.kind == "f" and (np.abs(given) < 2**53).all():
            whole = np.rint(given)
            if (np.abs(given - whole) <= SOLVER_NOISE).all():
                ticks = whole.astype(np.int64)
    return ticks


def dates_of(instance: Instance, ticks: IntArray) -> list[str]:
    """Ticks after the origin in ISO 8601, to the minute if all ticks are."""
    origin, tick = np.datetime64(instance.origin, "s"), instance.time_scale.seconds_per_tick
    whole, rest = np.divmod(ticks, tick.denominator)
    seconds = whole * tick.numerator + np.rint(rest * float(tick)).astype(np.int64)
    if instance.origin is not None and instance.time_zone is not None:
        until = timedelta(seconds=min(int(seconds.max(initial=0)), _LONGEST_ZONED_SECONDS))
        since = timedelta(seconds=max(int(seconds.min(initial=0)), -_LONGEST_ZONED_SECONDS))
        changes, aheads = clock_changes(instance.origin, instance.time_zone, until, since).T
        seconds = seconds + np.append(0, aheads)[np.searchsorted(changes, seconds, side="right")]
    by_minute = tick % 60 == 0 and origin == origin.astype("datetime64[m]")
    dates: list[str] = np.datetime_as_string(origin + seconds, "m" if by_minute else "s").tolist()
    return dates
