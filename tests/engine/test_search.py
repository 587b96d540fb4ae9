import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.solution import Conflict

SHOP = jss.Instance.from_jobs([[(0, 3)], [(0, 1)]])


def test_the_value_decides_and_the_makespan_breaks_ties():
    search = Search(SHOP.replace(dues=[None, 0], objective="tardiness"), Budget())
    assert search.offer(np.array([0, 3]))
    assert search.offer(np.array([5, 0]))
    assert not search.offer(np.array([0, 3]))
    search.raise_bound(4)
    assert not search.is_settled
    search.raise_value_bound(1)
    assert search.is_settled
    assert not search.stopped, "the plan can still be shortened"
    assert search.offer(np.array([1, 0]), np.array([0, 0]))
    assert (search.value, search.makespan, search.best.machines.tolist()) == (1, 4, [0, 0])
    assert search.stopped


@pytest.mark.parametrize(
    ("conflict", "words"),
    [
        (None, "not proved"),
        (Conflict(), "is proved that there is no schedule$"),
        (Conflict("{} meet", (0, 1)), "schedule: job 0 operation 0 and job 1 operation 0 meet"),
    ],
)
def test_a_search_may_end_without_a_schedule(conflict, words):
    session = Session(SHOP, Budget(), "x", as_given=True)
    session.search.conflict = conflict
    with pytest.raises(jss.NoScheduleError, match=words) as refusal:
        session.finish()
    assert refusal.value.proved == (conflict is not None)
