import pytest
from hypothesis import given

import jsshybrid as jss
from jsshybrid.problem.labels import printable
from jsshybrid.reports.occupancy import once_a_schedule
from jsshybrid.reports.summary import facts
from jsshybrid.reports.text import percent, table_lines
from jsshybrid.reports.waiting import critical_path
from tests.shops import shops


def left_shifted(instance):
    """Operations in topological order, each as early as those before it allow."""
    starts, ends, free = instance.releases.copy(), instance.releases.copy(), {}
    for one in instance.topological_order:
        held = [("job", instance.jobs[one]), ("machine", instance.machines[one])]
        held = held if instance.durations[one] else []
        waits = [ends[before] for before, after in instance.precedences if after == one]
        starts[one] = max([starts[one], *waits, *(free.get(resource, 0) for resource in held)])
        ends[one] = starts[one] + instance.durations[one]
        free.update(dict.fromkeys(held, ends[one]))
    return jss.Schedule(instance, starts)


@given(shops())
def test_the_critical_path_leads_from_a_release_to_the_makespan_without_a_gap(instance):
    schedule = left_shifted(instance)
    path = critical_path(schedule)
    before, after = path[:-1], path[1:]
    assert schedule.starts[path[0]] == instance.releases[path[0]]
    assert schedule.ends[path[-1]] == schedule.ends.max()
    assert (schedule.ends[before] == schedule.starts[after]).all()
    same_job = instance.jobs[before] == instance.jobs[after]
    assert (same_job | (instance.machines[before] == instance.machines[after])).all()


def test_facts_use_the_inputs_clock(odd):
    assert [fact.text for fact in facts(odd)[1:4]] == [
        "2:30 (at most 11.12% above optimal)",
        "2:15 (no schedule can be shorter)",
        "machine <b>Saw</b> (busy for 1:45, 70% of the makespan)",
    ]


def test_a_bare_schedule_claims_no_bound(odd):
    assert [fact.heading for fact in facts(odd.schedule)] == ["Instance", "Makespan", "Bottleneck"]


@pytest.mark.parametrize(("gap", "text"), [(0, "0.00%"), (0.001, "0.01%"), (1.1, "1.10%")])
def test_a_gap_is_never_understated(gap, text):
    assert percent(gap) == text


def test_only_characters_that_act_are_escaped():
    assert printable("é日\\ a\n\x1b\x9b\u202e\ud800") == r"é日\ a\n\x1b\x9b\u202e\ud800"


def test_columns_line_up_with_wide_characters():
    assert table_lines([("日本", 1), ("a", 22)], "<>") == ["日本   1", "a     22"]


def test_equal_schedules_share_nothing_that_is_remembered():
    names = once_a_schedule(lambda schedule: schedule.instance.job_labels)
    shop = jss.Instance.from_jobs([[(0, 1)]])
    one, other = (jss.Schedule(shop.replace(job_labels=[name]), [0]) for name in "AB")
    assert one == other
    assert (names(one), names(other)) == (("A",), ("B",))
