import _thread
import json
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction

import pytest

import jsshybrid as jss
from jsshybrid.bench import load_campaign, run_campaign
from jsshybrid.checker import find_violations
from jsshybrid.cli import app
from jsshybrid.cluster import island, solve_on_cluster
from tests.clusters import Cluster, start_python, wait_until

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

    def wait_for_a_migrant(instance, *, inbox, **limits):
        island.visit("token", migrant.schedule.starts, False)
        return replace(migrant, schedule=inbox.get_nowait())

    monkeypatch.setattr(island, "solve", wait_for_a_migrant)
    assignment = island.Assignment(instance=shop, target=None, parameters={}, token="token")
    report = island.inhabit(assignment, stop=threading.Event())
    assert report.starts.tolist() == migrant.schedule.starts.tolist()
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
