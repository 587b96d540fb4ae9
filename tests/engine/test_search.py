import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session

SHOP = jss.Instance.from_jobs([[(0, 3)], [(0, 1)]])


def test_the_value_decides_and_the_makespan_breaks_ties():
    search = Search(SHOP, Budget(), objective=lambda ends: int(ends[1]))
    assert search.offer(np.array([0, 3]))
    assert search.offer(np.array([5, 0]))
    assert search.offer(np.array([1, 0]), np.array([0, 0]))
    assert not search.offer(np.array([0, 3]))
    assert (search.best.value, search.makespan, search.best.machines.tolist()) == (1, 4, [0, 0])
    search.raise_bound(4)
    assert not search.stopped
    search.raise_value_bound(1)
    assert search.stopped


@pytest.mark.parametrize(("is_proved", "words"), [(True, "there is no"), (False, "may be one")])
def test_a_search_may_end_without_a_schedule(is_proved, words):
    session = Session(SHOP, Budget(), "x", as_given=True)
    session.run(lambda: setattr(session.search, "is_infeasible", is_proved))
    with pytest.raises(jss.NoScheduleError, match=words):
        session.finish()
