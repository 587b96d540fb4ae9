import _thread
import json
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

import jsshybrid as jss
from jsshybrid.bench import load_campaign, run_campaign
from jsshybrid.cli import app
from jsshybrid.cluster import island, solve_on_cluster
from jsshybrid.cluster.coordinator import Coordinator
from jsshybrid.cluster.island_link import IslandLink
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.own_methods import own_traceback, resolve_method
from jsshybrid.engine.reduction import Unreduced
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import measure
from jsshybrid.instances.practice import practice_shop
from jsshybrid.problem.checker import find_violations
from tests.clusters import Cluster, start_python, wait_until
from tests.small_plants import clashing_pins, never_late, paint_plan, paint_shop

pytest.importorskip("distributed")

CAMPAIGN = {"instances": "ta01-10", "methods": ["tssa", "dispatch"], "seeds": 3}
BUDGET = {"iterations": 300, "workers": 1}
# Longer than any test: these searches end by Ctrl-C.
UNTIL_STOPPED = 3600


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(scheduler):
    scheduler.resize(2)
    return scheduler


def makespans(campaign):
    return {(run.instance, run.label, run.seed): run.makespan for run in campaign.runs}


def assignment_of(shop, **more):
    whole, method = Unreduced(shop, anonymous=False), resolve_method("hybrid")
    return island.Assignment(reduction=whole, method=method, target=None, parameters={}, **more)


def is_idle(cluster):
    with cluster.client() as client:
        return not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())


def test_dask_is_not_imported_until_a_cluster_is_used():
    code = (
        "import sys, jsshybrid.bench, jsshybrid.cluster, jsshybrid.cli.app;"
        "sys.exit('dask' in sys.modules or 'distributed' in sys.modules)"
    )
    assert start_python("-c", code).wait() == 0


def test_a_missing_extra_is_named(monkeypatch, scheduler):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(jss.InputError, match=r"pip install 'dask\[distributed\]'"):
        solve_on_cluster(jss.read("ta01"), scheduler.address)


def test_an_unreachable_cluster_is_an_input_error(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(jss.InputError, match=f"{address}: cannot reach a Dask scheduler"):
            run_campaign("ta01", cluster=address, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_cluster_without_workers_is_refused(scheduler):
    scheduler.resize(0)
    with pytest.raises(jss.InputError, match="has no workers"):
        solve_on_cluster(jss.read("ta01"), scheduler.address)


def test_a_worker_with_another_version_is_refused(scheduler, tmp_path):
    (tmp_path / "jsshybrid").mkdir()
    (tmp_path / "jsshybrid" / "__init__.py").write_text("__version__ = '0.1'")
    scheduler.resize(0)
    scheduler.resize(1, path=tmp_path)
    try:
        with pytest.raises(jss.InputError, match=r"has jsshybrid 0\.1; install version"):
            solve_on_cluster(jss.read("ta01"), scheduler.address)
    finally:
        scheduler.resize(0)


def test_islands_keep_decimal_times_and_prove_the_optimum(cluster):
    shop = jss.Instance.from_jobs([[("saw", 1.5), ("drill", 0.25)], [("saw", Fraction(1, 3))]])
    result = solve_on_cluster(shop, cluster.address, time_limit=UNTIL_STOPPED)
    assert (result.status, result.makespan) == ("optimal", 11 / 6)
    assert result.instance is shop


def test_islands_choose_machines_and_prove_the_value_of_a_plant(cluster):
    shop = paint_shop(objective="makespan")
    result = solve_on_cluster(
        shop, cluster.address, time_limit=UNTIL_STOPPED, objective="tardiness"
    )
    assert (result.status, result.value, result.makespan) == ("optimal", 5, 12)


def test_the_proof_that_a_plant_has_no_schedule_reaches_the_user(cluster):
    with pytest.raises(jss.NoScheduleError, match=r"cut.*trim") as raised:
        solve_on_cluster(clashing_pins(), cluster.address, time_limit=UNTIL_STOPPED)
    assert (raised.value.proved, raised.value.operations) == (True, (0, 1))
    wait_until(lambda: is_idle(cluster))


def test_a_plant_in_which_no_job_is_late_ends_the_search(cluster):
    result = solve_on_cluster(never_late(), cluster.address, time_limit=UNTIL_STOPPED)
    assert (result.status, result.value, result.interrupted) == ("optimal", 0, False)
    wait_until(lambda: is_idle(cluster))


def test_a_link_brings_the_better_value_and_its_machines_even_if_it_is_longer():
    good = paint_plan()
    shop, brought = good.instance, []
    search = Search(shop, Budget())
    search.offer(good.starts, good.machines)

    def call(visit, token, migrant, stop, on):
        brought.append(migrant)
        return island.Report(value_bound=3)

    start = search.best._replace(value=6, makespan=11)
    assignment = assignment_of(shop, start=start)
    link = IslandLink(SimpleNamespace(call=call), search, "worker", assignment)
    link._visit()
    link._visit()
    assert (brought[0].machines.tolist(), brought[1], search.value_bound) == ([0, 1, 0], None, 3)


def test_the_island_that_settles_the_value_ends_the_others():
    plan, told = paint_plan(), threading.Event()
    proof = island.Report(best=measure(plan), value_bound=5)
    has_ended = {"prover": lambda: True, "other": lambda: told.wait(0.01) or not search.remaining}
    connection = SimpleNamespace(
        workers=lambda: dict.fromkeys(has_ended, 1),
        submit=lambda task, assignment, on: SimpleNamespace(done=has_ended[on]),
        call=lambda visit, token, migrant, stop, on: told.set() if stop else None,
        result=lambda future, on: proof if on == "prover" else island.Report(),
    )
    search = Search(plan.instance, Budget(seconds=60))
    model = assignment_of(plan.instance)
    Coordinator(connection, search, model, None).run()
    assert told.wait(10)
    assert (search.value, search.value_bound) == (5, 5)


def test_islands_share_the_iterations_and_never_spoil_a_start(cluster):
    shop = jss.read("ta41")
    start = jss.solve(shop, "tssa", iterations=5000, workers=1)
    result = solve_on_cluster(shop, cluster.address, iterations=101, start=start)
    assert result.makespan <= start.makespan
    assert (result.iterations, result.workers, result.statistics["islands"]) == (101, 2, 2)


def test_the_time_limit_ends_the_search(cluster):
    result = solve_on_cluster(jss.read("ta41"), cluster.address, time_limit=0.5)
    assert not result.interrupted
    assert not list(find_violations(result.schedule))
    wait_until(lambda: is_idle(cluster))


def test_islands_swap_schedules_and_outlive_a_killed_worker(cluster):
    shop, at_the_kill = jss.read("ta41"), []

    def meddle(progress):
        counts = progress.result().statistics
        if not at_the_kill and counts["migrations"]:
            at_the_kill.append(progress)
            cluster.kill_worker()
        elif counts["islands_lost"] and progress.iterations > at_the_kill[0].iterations:
            _thread.interrupt_main()

    result = solve_on_cluster(shop, cluster.address, time_limit=UNTIL_STOPPED, on_progress=meddle)
    assert result.interrupted
    assert result.statistics["islands_lost"] == 1
    assert result.lower_bound <= 2005
    assert result.makespan <= at_the_kill[0].makespan
    assert not list(find_violations(result.schedule))
    wait_until(lambda: is_idle(cluster))


def test_an_island_gives_its_search_the_schedule_that_a_visit_brings(monkeypatch):
    shop = jss.read("ta01")
    migrant = jss.solve(shop, "dispatch", workers=1)

    def wait_for_a_migrant(instance, method, *, inbox, **limits):
        island.visit("token", measure(migrant.schedule), False)
        return replace(migrant, schedule=inbox.get_nowait())

    monkeypatch.setattr(island, "solve", wait_for_a_migrant)
    assignment = assignment_of(shop, token="token")
    report = island.inhabit(assignment, stop=threading.Event())
    assert report.best.starts.tolist() == migrant.schedule.starts.tolist()
    assert island.visit("token", None, False) is None


def test_a_campaign_is_the_same_locally_on_a_cluster_and_after_a_kill(cluster, tmp_path):
    local = run_campaign(**CAMPAIGN, **BUDGET)
    assert len(local.runs) == 60

    def kill_a_worker(run, ended, planned):
        if ended == 10:
            cluster.kill_worker()

    farmed = run_campaign(**CAMPAIGN, **BUDGET, cluster=cluster.address, on_run=kill_a_worker)
    assert len(cluster.workers) == 1
    assert makespans(farmed) == makespans(local)

    code = (
        "import os, jsshybrid.bench as bench;"
        f"bench.run_campaign(**{CAMPAIGN}, **{BUDGET}, output={str(tmp_path)!r},"
        f" on_run=lambda run, ended, planned: ended == 25 and os.kill(os.getpid(), 9))"
    )
    assert start_python("-c", code, stderr=subprocess.DEVNULL).wait() == -signal.SIGKILL
    assert len(load_campaign(tmp_path).runs) == 25
    made = []
    resumed = run_campaign(**CAMPAIGN, **BUDGET, output=tmp_path, on_run=lambda *a: made.append(a))
    assert len(made) == 35
    assert makespans(resumed) == makespans(local)


def test_ctrl_c_frees_the_workers_of_a_campaign(cluster):
    easy = jss.Instance.from_jobs([[(0, 1)]])
    campaign = run_campaign(
        ["ta41", easy],
        "tssa",
        time_limit=UNTIL_STOPPED,
        cluster=cluster.address,
        on_run=lambda *_: _thread.interrupt_main(),
    )
    assert campaign.interrupted
    assert [run.makespan for run in campaign.runs] == [1]
    wait_until(lambda: is_idle(cluster))
    assert all(worker.poll() is None for worker in cluster.workers)


def test_the_solve_command_searches_on_the_cluster(cluster, capsys):
    assert (
        app.run(["solve", "ta41", "--cluster", cluster.address, "--iterations", "50", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["statistics"]["islands"] == 2


def test_a_limit_too_short_for_any_island_still_gives_a_schedule(cluster, monkeypatch):
    monkeypatch.setattr(Coordinator, "run", lambda self: None)
    assert jss.verify(paint_shop(), solve_on_cluster(paint_shop(), cluster.address, time_limit=0))


def test_a_job_of_weight_0_is_not_left_late(cluster):
    shop = jss.Instance.from_jobs([[(0, 2)], [(0, 4)]])
    plant = shop.replace(dues=[2, 40], weights=[0, 1], objective="tardiness")
    result = solve_on_cluster(plant, cluster.address, start=jss.Schedule(plant, [4, 0]))
    assert result.schedule.starts.tolist() == [0, 2]


def test_a_method_of_ones_own_needs_no_file_on_the_workers(cluster, tmp_path):
    (script := tmp_path / "mine.py").write_text(
        "import jsshybrid as jss\n"
        "def polish(search, moves=0):\n"
        "    assert search.instance.durations[0] == 0\n"
        "    search.offer(jss.blocks.TabuSearch(search).improve(search.best, moves))\n"
        "def broken(search):\n"
        "    1 / 0\n"
    )
    polish, broken = (resolve_method(f"{script}:{name}") for name in ("polish", "broken"))
    script.unlink()
    shop = (shop := jss.read("ta01")).replace(durations=[0, *shop.durations[1:]])
    given = {"parameters": {"moves": 5000}, "iterations": 2}
    result = solve_on_cluster(shop, cluster.address, method=polish, **given)
    assert result.method == "polish"
    assert result.makespan < 1300
    campaign = run_campaign(shop, [polish, broken], cluster=cluster.address, **given)
    assert campaign.runs[0].makespan == jss.solve(shop, polish, **given).makespan
    assert "    1 / 0" in campaign.failures[0].details
    with pytest.raises(ZeroDivisionError) as raised:
        solve_on_cluster(shop, cluster.address, method=broken)
    assert own_traceback(raised.value).splitlines()[1].endswith("in broken")


def test_the_people_of_a_schedule_travel_with_it(cluster):
    plant = practice_shop(frozenset({"resources"}), 6)
    start = jss.solve(plant, "dispatch", iterations=0)
    result = solve_on_cluster(plant, cluster.address, iterations=2000, start=start)
    assert result.value < start.value
