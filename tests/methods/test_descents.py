"""The prover's descents, as a part of the default method."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.models.prover import team as module
from jsshybrid.models.prover.prover import Prover, Verdict
from jsshybrid.models.prover.team import Team
from jsshybrid.search.job_shop.guides import Guides


@pytest.fixture
def turns(monkeypatch):
    """Of each: whether it descends, the share of the budget that is spent, and its verdict."""
    taken, book = [], Team._book

    def noting(team, descends, limit, verdict, work):
        taken.append((descends, team._search.spent, verdict))
        book(team, descends, limit, verdict, work)

    monkeypatch.setattr(Team, "_book", noting)
    return taken


def test_guides_come_shortest_first_and_once_each():
    guides = Guides()
    for makespan in (7, 5, 9, 5):
        guides.add(makespan, np.array([makespan]))
    assert [guides.take().item() for _ in range(4)] == [5, 5, 7, 9]
    assert guides.take() is None


def test_an_old_offspring_is_no_guide():
    guides = Guides()
    for makespan in range(100):
        guides.add(makespan, np.array([makespan]))
    assert guides.take().item() > 50


def test_a_guide_that_leads_nowhere_gives_way_to_the_next(monkeypatch):
    shop = jss.read("ta01")
    best, other = (jss.solve(shop, iterations=n, workers=1).schedule for n in (10**7, 10))
    (search := Search(shop, Budget(seconds=1000, workers=1))).offer(best.starts)
    team, followed = Team(search, lambda own: own, descent=0, next_guide=lambda: other), []
    monkeypatch.setattr(module, "_GUIDE_WORK", 50_000)
    monkeypatch.setattr(Prover, "follow", lambda _, guide: followed.append(guide.makespan))
    while team.work < 200_000:
        team.take_turn(0, 1e12, descends=True)
    assert followed[0] == 1231
    assert followed[1:] in ([other.makespan] * 2, [other.makespan] * 3)


def test_descents_shorten_a_job_shop_whose_proof_is_out_of_reach(turns):
    jss.solve(jss.read("ta41"), iterations=10**6, workers=1)
    found = (spent for descends, spent, verdict in turns if descends and verdict == Verdict.FOUND)
    assert 0.3 <= min(found) < 0.86


def test_in_two_stages_they_wait_until_the_population_has_converged(turns):
    jss.solve(jss.generate("two-stage", 25, 24, seed=1), iterations=10**6, workers=1)
    assert min(spent for descends, spent, _ in turns if descends) >= 0.86


def test_bound_spends_nothing_on_better_schedules(turns):
    assert jss.bound(jss.read("ta01"), time_limit=10, workers=1).best > 1200
    assert not any(descends for descends, _, _ in turns)
