"""Loads: each operation on a batch machine leads one, or joins that of a longer operation."""

from collections import defaultdict
from collections.abc import Mapping

from jsshybrid.models.cpsat.draft import Draft, Literal, sum_of
from jsshybrid.models.cpsat.tasks import Choice, Task
from jsshybrid.models.subproblem import SubProblem


def add_loads(draft: Draft, problem: SubProblem, tasks: Mapping[int, Task]) -> None:
    instance, classes = problem.instance, defaultdict(list)
    for operation, task in tasks.items():
        for choice in (own for own in task.choices if own.leads is not own.is_chosen):
            # What lies beyond the inner operations stays as it is.
            key = instance.load_classes[choice.mode] if problem.inner[operation] else -1 - operation
            classes[key].append(choice)
    for choices in classes.values():
        choices.sort(key=lambda choice: (-choice.duration, choice.operation))
        draft.count_arcs(len(choices) * (len(choices) - 1) // 2)
        guests = defaultdict[int, list[tuple[int, Literal]]](list)
        for place, choice in enumerate(choices):
            leaders = [own for own in choices[:place] if _may_join(problem, choice, own)]
            literals = [_joins(draft, problem, tasks, choice, leader) for leader in leaders]
            draft.model.add_exactly_one([choice.leads, *literals, ~choice.is_chosen])
            if not problem.freed[choice.operation]:
                leads = problem.given.leaders[choice.operation] == choice.operation
                draft.require(False, ~choice.leads if leads else choice.leads)
            for leader, joins in zip(leaders, literals, strict=True):
                guests[leader.operation].append((instance.sizes.item(choice.operation), joins))
        for choice in choices:
            room = instance.load_capacities.item(choice.machine) - instance.sizes.item(
                choice.operation
            )
            draft.require(sum_of(guests[choice.operation]) <= room, choice.leads)


def _may_join(problem: SubProblem, choice: Choice, leader: Choice) -> bool:
    if not problem.freed[choice.operation]:
        return bool(problem.given.leaders[choice.operation] == leader.operation)
    return max(choice.earliest, leader.earliest) <= min(choice.latest, leader.latest)


def _joins(
    draft: Draft, problem: SubProblem, tasks: Mapping[int, Task], choice: Choice, leader: Choice
) -> Literal:
    own, first, joins = tasks[choice.operation], tasks[leader.operation], draft.boolean()
    draft.require(False, joins, ~leader.leads)
    draft.require(own.start == first.start, joins)
    draft.require(own.end == first.end, joins)
    draft.require(first.leave >= own.leave, joins)
    if problem.instance.unbroken[choice.operation]:
        draft.require(own.elapsed == leader.duration, joins)
    return joins
