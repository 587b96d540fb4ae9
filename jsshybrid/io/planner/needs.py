"""What each operation needs of people and tools, on each of its machines."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jsshybrid.arrays import offsets_of
from jsshybrid.io.planner.changeovers import Changeovers
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.rotas import Rotas, may_meet
from jsshybrid.io.planner.staff import Staff
from jsshybrid.io.planner.steps import Durations, Steps
from jsshybrid.io.planner.wishes import Wish, Wishes, anybody, beyond_the_named, read_wishes
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.resources import Need

#: Every subset of a step's needs is tried.
_MAX_COMPARED = 10


class Call(NamedTuple):
    """A `Need` in the tables' unit. With `first` 0 it lasts throughout."""

    wish: Wish
    first: Rational = 0
    changeover: bool = False
    on: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Demands:
    """What the rows of operations call for, if any does, and what each machine does."""

    rows: Rows
    park: Park
    staff: Staff
    of_rows: list[Wishes]
    of_machines: dict[str, Wishes]

    @classmethod
    def read(cls, rows: Rows, tables: Tables, park: Park, staff: Staff) -> "Demands":
        of_machines: dict[str, Wishes] = {}
        if (table := tables.get("machines")) is not None:
            for row, wishes in enumerate(read_wishes(table, staff)):
                name = table.labels("machine")[row]
                for machine in park.members[park.names.find(name) or name]:
                    of_machines[machine] = of_machines.get(machine, Wishes()).plus(wishes)
        of_rows = read_wishes(rows.table, staff)
        if of_rows:
            _settle_blanks(rows, of_rows)
        return cls(rows, park, staff, of_rows, of_machines)

    def unattended(self) -> str | None:
        """A machine on which some step needs nobody at all."""
        own = self.of_rows or [Wishes()] * len(self.rows.table)
        for index, wishes in dict.fromkeys(zip(self.rows.machines, own, strict=True)):
            name = self.park.names.find(str(self.rows.machine_labels[index]))
            for machine in self.park.members[name] if name else ():
                both = wishes.plus(self.of_machines.get(machine, Wishes()))
                is_attended = both.people or both.setters or both.heads
                if not is_attended and machine not in self.park.outside:
                    return machine
        return None

    def of_steps(
        self, steps: Steps, durations: Durations, changeovers: list[Changeovers], rotas: Rotas
    ) -> list[tuple[Call, ...]]:
        """An entry for each operation, or none at all."""
        if not self.of_rows and not self.of_machines:
            return []
        changing = {name for own in changeovers if any(own.times) for name in own.machines}
        shared = {name for own in changeovers if own.setups for name in own.machines}
        self._check_setups(has_changeovers=bool(changing))
        setups = [parts.setup if parts.total > 0 else None for parts in durations.parts]
        options = list(
            zip(
                steps.option_rows.tolist(),
                steps.option_machines.tolist(),
                map(setups.__getitem__, durations.of_options.tolist()),
                strict=True,
            )
        )
        reported, calls = set[str](), {}
        for option in dict.fromkeys(options):
            row, machine, setup = option
            name = self.park.machines[machine]
            own = (
                []
                if setup is None
                else self._calls(row, name, setup, name in changing, name in shared)
            )
            if (cause := self._shortage(own)) and cause not in reported:
                reported.add(cause)
                self.rows.table.ask(row, cause)
            calls[option] = own
        bounds = itertools.pairwise(offsets_of(steps.option_counts).tolist())
        keys = [tuple(options[begin:end]) for begin, end in bounds]
        for key in dict.fromkeys(keys):
            causes = [self._absence(self.park.machines[o[1]], calls[o], rotas) for o in key]
            if key and all(causes) and causes[0] not in reported:
                reported.add(causes[0])
                self.rows.table.ask(key[0][0], causes[0])
        known = {key: self._across({own[1]: calls[own] for own in key}) for key in set(keys)}
        return [known[key] for key in keys]

    def _calls(
        self, row: int, machine: str, setup: Rational, has_changeovers: bool, shares_setups: bool
    ) -> list[Call]:
        own = self.of_rows[row] if self.of_rows else Wishes()
        usual = self.of_machines.get(machine, Wishes())
        if own.heads == 0:
            usual = usual._replace(people=())
        if any(not wish.label for wish in own.people):  # They stand in for the usual operator.
            usual = usual._replace(people=tuple(wish for wish in usual.people if wish.label))
        people = beyond_the_named(_united(own.people, usual.people))
        setters, count = _united(own.setters, usual.setters), own.plus(usual).heads
        if count:
            counted = setters if len(setters) == 1 and not people else people
            missing = count - sum(wish.amount for wish in counted)
            if len(counted) == 1 and counted[0].label:
                counted[0] = counted[0]._replace(amount=count)
            elif missing > 0:
                counted.append(anybody(missing, self.staff))
        # Whoever runs the step sets it up too, if all who may run it can.
        beside = [
            setter
            for setter in setters
            if sum(wish.amount for wish in people if wish.serves(setter)) < setter.amount
        ]
        changers = [*beside, *people] if shares_setups else setters
        return sorted(
            [
                *map(Call, (*people, *_united(own.tools))),
                *(Call(setter, first=setup) for setter in beside if setup),
                *(Call(setter, changeover=True) for setter in changers if has_changeovers),
            ]
        )

    def _across(self, calls: dict[int, list[Call]]) -> tuple[Call, ...]:
        """Each call once, with its machines. Steps share a load only if theirs are just alike."""
        machines: dict[tuple[Call, int | None], list[int]] = {}
        for machine, own in calls.items():
            is_oven = self.park.machines[machine] in self.park.load_capacities
            for call in own:
                machines.setdefault((call, machine if is_oven else None), []).append(machine)
        return tuple(
            call if oven is None and len(own) == len(calls) else call._replace(on=tuple(own))
            for (call, oven), own in machines.items()
        )

    def _shortage(self, calls: list[Call]) -> str | None:
        """In words, if the calls that begin together ask for more than there is."""
        wishes = [call.wish for call in calls if not call.changeover][:_MAX_COMPARED]
        names = [*self.staff.people.all, *self.staff.tools.all]
        for some in _subsets(wishes):
            wanted = sum(wish.amount for wish in some)
            supply = sum(self.staff.counts[own] for own in {r for w in some for r in w.any})
            if wanted > supply:
                listing = " and ".join(
                    f"{wish.amount} of {wish.label or ' or '.join(names[r] for r in wish.any)!r}"
                    for wish in some
                )
                return f"the step needs {listing} at once, but the plant has {supply} for that"
        return None

    def _absence(self, machine: str, calls: list[Call], rotas: Rotas) -> str:
        """In words, if nobody whom a call would take shares a shift with the machine."""
        rota, people = rotas.machines.get(machine), self.staff.people.all
        for wish in (call.wish for call in calls if rota and not call.changeover):
            theirs = [rotas.people.get(people[r]) if r < len(people) else None for r in wish.any]
            if rota and not any(own is None or may_meet(own, rota) for own in theirs):
                who = wish.label or " or ".join(people[own] for own in wish.any)
                return f"the step needs {who!r} on {machine!r}, but they have no shift in common"
        return ""

    def _check_setups(self, *, has_changeovers: bool) -> None:
        table = self.rows.table
        has_setters = any(own.setters for own in (*self.of_rows, *self.of_machines.values()))
        if has_setters and not has_changeovers and "setup" not in table.columns:
            cause = "a setup skill is needed only for setups and changeovers, and there are none"
            table.ask(None, f"{cause}; give the setup times in a column 'Setup'")


def in_ticks(
    calls: Sequence[tuple[Call, ...]], ticks: Callable[[Rational], int]
) -> list[tuple[Need, ...]]:
    def need(call: Call) -> Need:
        return Need(
            call.wish.any,
            call.wish.amount,
            on=call.on,
            first=max(ticks(call.first), 1) if call.first else None,
            changeover=call.changeover,
            relay=bool(call.wish.label),
            label=call.wish.label or None,
        )

    known = {own: tuple(map(need, own)) for own in set(calls)}
    return [known[own] for own in calls]


def _united(*sources: Sequence[Wish]) -> list[Wish]:
    """What one source repeats adds up. What the step and its machine both have counts once."""
    most: dict[Wish, int] = {}
    for wishes in sources:
        amounts: dict[Wish, int] = {}
        for wish in wishes:
            kind = wish._replace(amount=0)
            amounts[kind] = amounts.get(kind, 0) + wish.amount
        most |= {kind: max(amount, most.get(kind, 0)) for kind, amount in amounts.items()}
    return [kind._replace(amount=amount) for kind, amount in most.items()]


def _subsets(wishes: list[Wish]) -> Iterator[tuple[Wish, ...]]:
    for size in range(1, len(wishes) + 1):
        yield from itertools.combinations(wishes, size)


def _settle_blanks(rows: Rows, wishes: list[Wishes]) -> None:
    """A search would favour a machine whose row lacks the operator only to save typing."""
    table, first_outside = rows.table, len(rows.machine_labels) - len(rows.outside)
    parts = {
        "people": ("skill", "person", "people"),
        "setters": ("setup skill",),
        "tools": ("tool",),
    }
    for first, others in rows.alternatives.items():
        for row, (part, roles) in itertools.product(others, parts.items()):
            stated = getattr(wishes[first], part)
            is_blank = not any(_is_filled(table, role, row) for role in roles)
            if stated and is_blank and rows.machines[row] < first_outside:
                header = next(table.headers[r] for r in roles if _is_filled(table, r, first))
                doubt = (
                    f"{header!r} is blank, unlike for the step's machine on {table.where(first)}"
                )
                if table.choose(row, "blank need", doubt) == "as first row":
                    wishes[row] = wishes[row]._replace(**{part: stated})


def _is_filled(table: Table, role: str, row: int) -> bool:
    return role in table.columns and table.columns[role][row] != ""
