"""Keeps a delay from spreading. In the old order, whatever stands behind late work waits too."""

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.replanning.drafts import Draft, Drafter


def relieved(drafter: Drafter, mended: Draft) -> Draft:
    """The best of the mended plan and a few in which held-up work steps aside."""
    remainder, modes = drafter.remainder, mended.plan.modes.astype(np.int64)
    # Someone's absence may lengthen a last step, and delay no start.
    if not (drafter.distance(mended).delays or drafter.instance.needs):
        return mended
    wishes = np.where(remainder.has_place, remainder.old_starts, mended.plan.starts)
    wishes = np.maximum(wishes, drafter.instance.releases)
    rerouted = _around_downtime(drafter, wishes, modes)
    return drafter.best_of((mended, *drafter.evasions(mended, wishes, rerouted)))


def _around_downtime(drafter: Drafter, wishes: IntArray, modes: IntArray) -> IntArray:
    """What runs into downtime takes the machine that would end it first, if that were idle."""
    instance = drafter.instance
    owners, durations = instance.modes.operations, instance.modes.durations
    starts, is_hit = wishes[owners], np.zeros(len(owners), np.bool_)
    ends = starts + durations
    for index, own in groups_of(instance.calendar_of[instance.modes.machines]):
        if index >= 0 and (time := instance.working_times[index]).ever_works:
            ends[own] = time.end_of(starts[own], durations[own].clip(1))
            begins, stops = np.sort(instance.calendars[index].downtime, axis=0).T
            met = np.searchsorted(begins, ends[own]) - np.searchsorted(stops, starts[own], "right")
            is_hit[own] = met > 0
        elif index >= 0:
            ends[own], is_hit[own] = instance.horizon, True
    # Equal machines take turns.
    turns = (np.arange(len(owners)) + owners) % instance.modes.counts[owners]
    firsts = np.lexsort((turns, ends, owners))[instance.modes.offsets[:-1]]
    return np.where(is_hit[modes] & (instance.fixed == NOT_FIXED), firsts, modes)
