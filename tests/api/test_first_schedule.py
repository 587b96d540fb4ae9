"""No limit is too short, and no computer too busy, for a schedule that dispatch can give."""

import threading

import pytest

import jsshybrid as jss
from jsshybrid.api import solve as solving
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import METHODS
from jsshybrid.engine.search import Search
from jsshybrid.engine.supervision import supervise
from jsshybrid.result import SOURCE_KEY
from jsshybrid.search.engines import open_search
from tests.small_plants import clashing_pins

ONE_STEP = jss.Instance.from_jobs([[(0, 5)]]).replace(dues=[3], objective="tardiness")
FOR_PLANTS = [name for name, method in METHODS.items() if not method.objection(ONE_STEP)]


@pytest.fixture
def busy(monkeypatch):
    """The opening begins only when the supervisor has twice seen that the time is up."""
    looks, remaining = threading.Semaphore(0), Search.remaining.fget

    def noted(search):
        if (seconds := remaining(search)) == 0:
            looks.release()
        return seconds

    def late(search, settings):
        search._began -= 3600
        while not search.stopped and not (looks.acquire(timeout=1) and looks.acquire(timeout=1)):
            pass
        if not search.stopped:
            open_search(search, settings)

    monkeypatch.setattr(Search, "remaining", property(noted))
    monkeypatch.setattr(solving, "open_search", late)


@pytest.mark.parametrize("seconds", [0, 1])
@pytest.mark.parametrize("method", FOR_PLANTS)
def test_a_busy_computer_does_not_cost_a_plant_its_schedule(busy, method, seconds):
    result = jss.solve(ONE_STEP, method, time_limit=seconds)
    assert (result.value, result.status, result.interrupted) == (2, "optimal", False)


@pytest.mark.parametrize("method", METHODS)
def test_a_plain_shop_gets_the_dispatched_schedule_and_no_stopgap(busy, method):
    shop = jss.read("ta01")
    result = jss.solve(shop, method, time_limit=1)
    assert result.statistics.get(SOURCE_KEY) != "stopgap"
    assert result.makespan == 1491


def test_thirty_thousand_orders_get_a_schedule_in_no_time_at_all():
    shop = jss.generate("job", 30_000, 2)
    plant = shop.replace(dues=range(shop.job_count), objective="tardiness")
    assert jss.solve(plant, time_limit=0).iterations == 0


def test_an_evident_clash_is_proved_in_no_time_at_all(busy):
    with pytest.raises(jss.NoScheduleError, match="it is proved"):
        jss.solve(clashing_pins(), time_limit=0)


def test_a_replanning_gets_its_schedule_too(busy):
    plant = jss.Instance.from_jobs([[(0, 5)], [(0, 2)]]).replace(lags=[1, 0])
    assert jss.replan(plant, jss.Schedule(plant, [0, 5]), 1, time_limit=0).makespan == 7


@pytest.mark.parametrize("ending", ["stop", "schedule"])
def test_the_deadline_waits_no_longer_than_it_must(ending):
    search, release = Search(ONE_STEP, Budget(seconds=0)), threading.Event()
    end = search.stop if ending == "stop" else lambda: search.offer(ONE_STEP.releases)
    supervise(search, lambda: None, end, opening=release.wait)
    release.set()
