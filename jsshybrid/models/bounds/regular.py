"""A plant with only regular rules, which admits each schedule of another at no higher value."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem import features as has
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.distances import longest_paths, start_to_start
from jsshybrid.problem.instance import Instance


def regular_relaxation(instance: Instance) -> Instance:
    """For the makespan. Its operations start when they did, and end no later."""
    if instance.features <= has.REGULAR:
        return instance
    is_oven, modes = instance.load_capacities > 0, instance.modes
    may_last_longer = -modes.least(-1 * is_oven[modes.machines]) > 0
    may_last_longer[instance.posts.operations] = True

    def kept(arcs: IntArray) -> IntArray:
        """Without its pauses, a successor could end before what sends ahead to it."""
        is_sure = (instance.send_ahead[arcs[:, 0]] == 100) | ~may_last_longer[arcs[:, 1]]
        return arcs.compress(is_sure, axis=0)

    precedences = kept(instance.precedences)
    counts = (
        np.bincount(instance.jobs[own[:, 0]], minlength=instance.job_count)
        for own in (precedences, instance.precedences)
    )
    setups = [
        SetupTable(
            own.machines[~is_oven[own.machines]],
            own.times,
            initial=own.initial,
            unbroken=own.unbroken,
        )
        for own in instance.setups
    ]
    return instance.replace(
        objective=has.MAKESPAN,
        releases=_heads(instance),
        precedences=precedences,
        links=kept(instance.links),
        parallel=instance.parallel | np.not_equal(*counts),
        outside=np.flatnonzero(~instance.is_exclusive),
        setups=setups,
        **dict.fromkeys(("needs", "relations", "takes"), ()),
        **dict.fromkeys(("max_waits", "blocking", "deadlines", "load_capacities")),
    )


def under_objective_of(relaxed: Instance, part: Instance) -> Instance | None:
    """With an objective that is at most this part's; `None` if only 0 is sure to be."""
    if part.objective == has.CHANGEOVER_TIME or (part.charged_from == NO_DUE_DATE).all():
        return None
    if part.objective in (has.FLOW_TIME, has.EARLINESS_TARDINESS):
        # Flow time counts from the releases as they were.
        return relaxed.replace(objective=has.TARDINESS, dues=part.charged_from)
    return relaxed.with_objective(part.objective)


def _heads(instance: Instance) -> IntArray:
    """By releases, deliveries and relations."""
    heads = instance.releases.copy()
    for operation, stock, amount in instance.takes.tolist():
        heads[operation] = max(heads[operation], instance.stocks[stock].time_for(amount))
    if not instance.features & {has.RELATIONS, has.MAX_WAITS}:
        return heads
    # A circle that no schedule can meet would lead ever further.
    return longest_paths(*start_to_start(instance), heads).clip(max=instance.horizon)
