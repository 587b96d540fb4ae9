"""With the setting `repeat setup` at `skip`, a step's setup is a changeover to its product.

So orders of one product that follow each other on a machine share one. An oven keeps its own.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.io.planner.changeovers import Changeovers
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.steps import Durations, Steps
from jsshybrid.io.planner.work import Parts
from jsshybrid.io.tables.times import Rational

#: A step's label, and its setup on each of its machines.
_Tooling = tuple[str, frozenset[tuple[int, Rational]]]


class Shared(NamedTuple):
    durations: Durations
    families: list[str]
    changeovers: list[Changeovers]


def with_setups_shared(given: Shared, book: Book, steps: Steps, park: Park) -> Shared:
    durations, offsets = given.durations, offsets_of(steps.option_counts).tolist()
    is_plain = np.array([m not in {*park.load_capacities, *park.outside} for m in park.machines])
    # A step that takes no other time would vanish, and its changeover with it.
    has_run = np.array([own.total > own.setup for own in durations.parts])[durations.of_options]
    is_able = is_plain[steps.option_machines] & has_run
    is_shared = np.logical_and.reduceat(is_able, offsets[:-1])
    setups = [durations.parts[own].setup for own in durations.of_options.tolist()]
    if not any(setups):
        book.rows.table.notice(
            None, "the setting 'repeat setup' has no effect: no step has a setup"
        )
        return given
    if not book.has("product") and not book.products:
        book.rows.table.ask(None, "the setting 'repeat setup' needs each order's product; add that")

    names, products = _Names(), book.products_made()
    families, by_machine = [], defaultdict[int, dict[str, Rational]](dict)
    for operation, (job, row) in enumerate(
        zip(steps.jobs.tolist(), steps.rows.tolist(), strict=True)
    ):
        family = given.families[operation] if given.families else ""
        own = slice(*offsets[operation : operation + 2])
        times = dict(zip(steps.option_machines[own].tolist(), setups[own], strict=True))
        if is_shared[operation] and any(times.values()):
            step = (
                book.rows.steps[row]
                if book.rows.steps
                else str(book.routes[book.orders[job].routing].rows.index(row))
            )
            product = products[job] or book.orders[job].name
            families.append(names.of(family, product, (step, frozenset(times.items()))))
            for machine, time in times.items():
                by_machine[machine][families[-1]] = time
        else:
            families.append(names.of(family, "", ("", frozenset())))

    sharers = defaultdict(list)
    rules = {machine: own for own in given.changeovers for machine in own.machines}
    for index, machine in enumerate(park.machines):
        if machine in rules or index in by_machine:
            sharers[id(rules.get(machine)), frozenset(by_machine[index].items())].append(machine)
    changeovers = [
        rules.get(own[0], Changeovers([], {}, set()))._replace(
            machines=own, setups=dict(times), stated=names.stated
        )
        for (_, times), own in sharers.items()
    ]
    bare = [Parts(0, own.run, own.total - own.setup) for own in durations.parts]
    kinds = durations.of_options + len(bare) * steps.of_options(is_shared)
    used, kinds = np.unique(kinds, return_inverse=True)
    parts, origins = [*durations.parts, *bare], durations.origins * 2
    durations = Durations([parts[n] for n in used], kinds, [origins[n] for n in used])
    return Shared(durations, families, changeovers)


class _Names:
    """Steps that share no machine may share a family, which keeps the changeovers few."""

    def __init__(self) -> None:
        #: For each new family, the one that the tables state.
        self.stated: dict[str, str] = {}
        self._known: dict[tuple[str, str, _Tooling], str] = {}
        self._machines = defaultdict[str, set[int]](set)
        self._of_product = defaultdict[tuple[str, str], list[str]](list)

    def of(self, family: str, product: str, tooling: _Tooling) -> str:
        if (key := (family, product, tooling)) not in self._known:
            machines, earlier = {own for own, _ in tooling[1]}, self._of_product[family, product]
            name = next((own for own in earlier if self._machines[own].isdisjoint(machines)), None)
            if name is None:
                name = (
                    f"{product} ({family})"
                    if product and family
                    else product or family or "other work"
                )
                name += f", step {tooling[0]}" * bool(earlier)
                while name in self.stated:
                    name += "'"
                earlier.append(name)
            self._machines[name] |= machines
            self._known[key], self.stated[name] = name, family
        return self._known[key]
