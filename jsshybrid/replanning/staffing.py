"""Who is on a begun step where its row does not say, or names someone who cannot go on with it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.past_hours import PastHours, demands_of
from jsshybrid.problem.usage import Usage
from jsshybrid.replanning.old_plan import OldPlan, name_of


def staffed(old: OldPlan, *, hands_over: bool = True) -> OldPlan:
    """With people for the facts that lack them, and for the relays that must change hands."""
    if not old.instance.needs:
        return old
    chooser = _Chooser(old)
    unnamed = chooser.fill_unnamed()
    notes = [*(chooser.hand_over() if hands_over else ()), *old.notes]
    for fact in unnamed[old.schedule.ends[unnamed] > old.now].tolist():
        notes.append(
            f"{old.instance.describe(fact)} is running, but its row does not name all its people "
            f"and tools; it is taken to have {chooser.names_on(fact)}"
        )
    if len(past := unnamed[old.schedule.ends[unnamed] <= old.now]):
        others = f" and {len(past) - 1} more" * (len(past) > 1)
        notes.append(
            f"the plan does not say who did {old.instance.describe(past[0])}{others}; "
            "the new plan names people and tools that could have"
        )
    return replace(
        old,
        schedule=old.schedule.with_picks(chooser.picks),
        is_staffed=old.is_staffed | old.schedule.is_fact,
        notes=tuple(notes),
    )


def taking_turns(old: OldPlan, shown: BegunSchedule) -> OldPlan:
    """A step that a pause or a handover has sent to someone on other begun work waits for that.

    It then ends later. The plan shows both with that person, as it knows no pause for the busy.
    """
    instance, past, now = old.instance, old.facts, old.now
    is_changed = past.ends != shown.ends
    is_changed[instance.posts.operations[past.picks != shown.picks]] = True
    is_changed &= past.is_fact & (past.ends > now) & (past.leaders == np.arange(len(is_changed)))
    if not (instance.needs and is_changed.any()):
        return old
    waiting, notes = np.flatnonzero(is_changed), []
    hours = PastHours(instance, int(past.starts[waiting].min()))
    for fact in waiting[np.argsort(past.starts[waiting], kind="stable")].tolist():
        ((demand, own),), is_changed[fact] = demands_of(past, np.array([fact])), False
        time, waited, busy = hours.of(demand), 0, set[int]()
        work = time.worked(past.starts[own], past.ends[own])
        while sum((lacks := _lacks(past, fact, past.is_fact & ~is_changed)).values()) > waited:
            waited, busy = sum(lacks.values()), {own for own in lacks if lacks[own]}
            if (end := time.end_of(past.starts[own], work + waited).item()) < FOREVER:
                past = past.replace(ends=np.where(past.leaders == fact, end, past.ends))
        if busy:
            notes.append(
                f"{instance.describe(fact)} waits while other begun work has "
                f"{' and '.join(name_of(instance, own) for own in sorted(busy))}, so it ends at "
                f"{old.when(past.ends[fact])}"
            )
    if not notes:
        return old
    return staffed(
        replace(old, schedule=old.schedule.replace(ends=past.ends), notes=(*old.notes, *notes))
    )


def _lacks(past: BegunSchedule, fact: int, is_ahead: Mask) -> dict[int, int]:
    """By resource that it needs from now on, for how long the steps that go first have it."""
    usage = past.usage.only(past.usage.ends > past.now)
    usage = usage._replace(begins=usage.begins.clip(past.now))
    own = usage.only((usage.operations == fact) & ~past.instance.posts.is_kept[usage.resources])
    taken = usage.only((usage.operations != fact) & is_ahead[usage.operations])
    return {
        resource: _lack(past.instance, own.only(places), resource, taken)
        for resource, places in groups_of(own.resources)
    }


class _Chooser:
    def __init__(self, old: OldPlan) -> None:
        self._old, self._posts, self.picks = old, old.instance.posts, old.schedule.picks.copy()
        self._is_fact = old.schedule.is_fact

    def fill_unnamed(self) -> IntArray:
        """Returns those facts. Whoever is there at the start, and explains the end, comes first."""
        old, posts, facts = self._old, self._posts, self._old.facts
        is_unnamed = self._is_fact & ~old.is_staffed
        is_open = is_unnamed[posts.operations] & (posts.option_counts > 1)
        find = LabelIndex(posts.labels).find
        if not is_open.any():
            return np.zeros(0, np.int64)
        # One schedule for each place among the options shows how all steps would run with it.
        own, trials = np.flatnonzero(is_open), list[BegunSchedule]()
        for place in range(int(posts.option_counts[own].max())):
            picks = self.picks.copy()
            picks[own] = [
                posts[post].options[place % posts.option_counts[post]] for post in own.tolist()
            ]
            trials.append(facts.with_picks(picks))
        taken = facts.usage.only(
            self._is_fact[facts.usage.operations] & ~is_open[facts.usage.posts]
        )
        # The latest choose first, since those that still run are what counts.
        for post in own[np.argsort(-facts.ends[posts.operations[own]], kind="stable")].tolist():
            fact = posts.operations.item(post)
            named = set(map(find, old.named.get(fact, ())))
            offers = []
            for resource, trial in zip(posts[post].options, trials, strict=False):
                stints = trial.usage.only(trial.usage.posts == post)
                lack = _lack(old.instance, stints, resource, taken)
                miss = abs(trial.as_routed.ends[fact] - facts.ends[fact]) * (
                    facts.starts[fact] >= 0
                )
                offers.append(((resource not in named, lack, miss), resource, stints))
            _, self.picks[post], stints = min(offers, key=lambda offer: offer[0])
            taken = Usage(*map(np.append, taken, stints))
        for post, leading in facts.shared_posts():
            self.picks[post] = self.picks[leading] if is_open[post] else self.picks[post]
        return np.unique(posts.operations[own])

    def hand_over(self) -> Iterator[str]:
        """A relay goes on with someone else if the one who was to do it is away, or now taken."""
        old, posts = self._old, self._posts
        plan = old.schedule.with_picks(self.picks)
        usage = plan.usage.only(plan.usage.ends > old.now)
        is_relay = posts.each([kind.need.relay for kind in posts.kinds]) > 0
        begun = np.unique(plan.usage.posts[plan.usage.begins < old.now])
        for post in np.unique(usage.posts[self._is_fact[usage.operations]]).tolist():
            was, is_own = self.picks.item(post), usage.posts == post
            is_away = was in posts[post].need.any and was not in posts[post].options
            if not is_relay[post] or (post in begun and not is_away):
                continue
            usage = usage._replace(resources=self.picks[usage.posts])
            stints, others = usage.only(is_own), usage.only(~is_own)
            groups: list[Mask] = [self._is_fact, self._is_fact | old.is_frozen, old.has_row]
            rivals = [others.only(group[others.operations]) for group in groups]
            if not (is_away or _lack(old.instance, stints, was, rivals[0])):
                continue
            self.picks[post] = relief = min(
                posts[post].options,
                key=lambda own: [_lack(old.instance, stints, own, taken) for taken in rivals],
            )
            if relief != was:
                step = old.instance.describe(posts.operations[post])
                yield (
                    f"{name_of(old.instance, relief)} takes over {step}"
                    f" at {old.when(max(int(stints.begins.min()), old.now))}, as "
                    f"{name_of(old.instance, was)} is {'not there' if is_away else 'busy'}"
                )
        for post, leading in old.facts.shared_posts():
            self.picks[post] = self.picks[leading]

    def names_on(self, fact: int) -> str:
        usage = self._old.facts.with_picks(self.picks).usage
        used = usage.resources[usage.operations == self._old.facts.leaders[fact]].tolist()
        return (
            " and ".join(name_of(self._old.instance, own) for own in dict.fromkeys(used)) or "none"
        )


def _lack(instance: Instance, stints: Usage, resource: int, taken: Usage) -> int:
    """For how many ticks the resource would be overbooked by these stints."""
    taken = taken.only(taken.resources == resource)
    times = np.unique([*stints.begins, *stints.ends, *taken.begins, *taken.ends]).astype(np.int64)
    own, theirs = (
        ((one.begins <= times[:-1, None]) & (times[:-1, None] < one.ends)) @ one.amounts
        for one in (stints, taken)
    )
    capacity = instance.resources[resource].capacity_at(times[:-1])
    return int(np.diff(times)[(own > 0) & (own + theirs > capacity)].sum())
