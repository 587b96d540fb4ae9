"""A function as a method, from Python."""

import _thread
import functools
import json
import sys
import threading
import traceback
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from hypothesis import given, settings

import jsshybrid as jss
from jsshybrid.bench import Contender, load_campaign, run_campaign
from jsshybrid.engine.supervision import has_stragglers
from tests.clusters import wait_until
from tests.crewed import random_crewed
from tests.manual import ROOT
from tests.shops import shops
from tests.small_plants import paint_shop

TA01 = jss.read("ta01")
ALONE = {"opening": False}


def restarts(search):
    shop = search.instance
    while search.running():
        ranks = search.rng.permutation(shop.job_count)[shop.jobs]
        order = shop.topological_order[np.argsort(ranks[shop.topological_order], kind="stable")]
        sequences = [order[shop.machines[order] == own] for own in range(shop.machine_count)]
        search.offer(jss.Schedule.from_sequences(shop, sequences))


def test_a_function_is_a_method():
    result, again, other = (
        jss.solve(TA01, method=restarts, iterations=20, seed=seed, parameters=ALONE)
        for seed in (1, 1, 2)
    )
    assert (result.method, result.iterations, result.workers) == ("restarts", 20, 1)
    assert result.schedule == again.schedule != other.schedule
    assert result.schedule.instance is TA01
    assert "schedule_source" not in result.statistics
    assert jss.solve(TA01, restarts, iterations=20).statistics == {"schedule_source": "opening"}
    assert jss.solve(TA01, restarts, target=20_000, parameters=ALONE).iterations == 1
    restarts(direct := jss.Search(TA01, iterations=20, seed=1))
    assert direct.best == result.schedule


@given(shops(max_jobs=4))
@settings(max_examples=40)
def test_it_sees_the_users_numbering_but_no_name(instance):
    named, seen = instance.replace(name="secret", job_labels=list("abcd"[: instance.job_count])), []

    def look(search):
        seen.append(search.instance)
        restarts(search)

    result = jss.solve(named, look, iterations=3, parameters=ALONE)
    for shop in seen:
        assert (shop.name, list(shop.job_labels)) == ("", list(range(shop.job_count)))
        assert jss.Schedule(shop, result.schedule.starts) == result.schedule


def test_it_takes_any_plant_and_a_start():
    def keys(search):
        decoder = jss.blocks.Decoder(search)
        assert search.has_start
        assert search.best.value == start.value
        while search.running():
            search.offer(decoder(search.rng.random(search.instance.operation_count)))

    plant = random_crewed(2, {"resources", "batches"}, size=12)
    start = jss.solve(plant, "dispatch", iterations=0)
    assert jss.solve(plant, keys, iterations=200, start=start).value < start.value


def test_it_can_mend_a_plan():
    def polish(search):
        return jss.blocks.LocalSearch(search).improve(search.best, 1000)

    plan = jss.solve(plant := paint_shop(), "dispatch", iterations=0)
    assert jss.replan(plant, plan, 1, method=polish, iterations=1).method == "polish"


def tuned(
    search,
    size: int,
    rate=0.5,
    steps=3,
    kind: Literal["a", "b"] = "a",
    depth: "int | None" = None,
    loud=False,
    where: Path = Path("here"),
    weights=[1, 2],  # noqa: B006
):
    search.statistics["given"] = [size, rate, steps, kind, depth, loud, where.name, weights]
    search.statistics["numpy"] = {"best": np.int64(7), "worst": np.inf}


def test_its_arguments_are_its_parameters():
    texts = {"size": "4", "rate": "1", "steps": "2.5", "kind": "b", "depth": "3", "loud": "yes"}
    result = jss.solve(TA01, tuned, parameters=texts | {"where": "a/b", "weights": "[3]"})
    assert result.statistics["given"] == [4, 1.0, 2.5, "b", 3, True, "b", [3]]
    result = jss.solve(TA01, functools.partial(tuned, size=2), parameters={"weights": np.ones(1)})
    assert result.statistics["given"] == [2, 0.5, 3, "a", None, False, "here", [1.0]]
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (stored["method"], stored["parameters"]["where"]) == ("tuned", "here")
    assert stored["statistics"]["numpy"] == {"best": 7, "worst": "Infinity"}


def generator(search):
    yield


@pytest.mark.parametrize(
    ("method", "parameters", "words"),
    [
        (tuned, {}, "size has no default"),
        (tuned, {"size": 1.5}, "size must be a whole number"),
        (tuned, {"size": 1, "steps": "many"}, "steps must be a number"),
        (tuned, {"size": 1, "kind": "c"}, "kind must be one of a, b"),
        (tuned, {"sise": 1}, "unknown parameter 'sise'; this method has opening, size"),
        (lambda: None, {}, "must take the search as its first argument"),
        (generator, {}, "calls search.offer"),
        (dict, {}, "a plain function"),
        (7, {}, "a name or a function"),
        (lambda search: search.offer([0] * 225), {}, "expected a Schedule"),
        (lambda search: search.offer(jss.Schedule(TA01, [0] * 225)), {}, "not feasible"),
    ],
)
def test_misuse_is_named(method, parameters, words):
    with pytest.raises(jss.InputError, match=words):
        jss.solve(TA01, method, parameters=parameters)


def test_its_error_comes_out_as_it_is():
    def broken(search):
        search.map(lambda worker: 1 / 0, search.workers)

    with pytest.raises(ZeroDivisionError) as raised:
        jss.solve(TA01, broken, workers=2)
    assert "1 / 0" in traceback.format_exception(raised.value)[-2]


def test_ctrl_c_keeps_its_best():
    def interrupted(search):
        search.offer(jss.blocks.TabuSearch(search).improve(search.best, 1000))
        _thread.interrupt_main()
        restarts(search)

    result = jss.solve(TA01, interrupted, time_limit=3600)
    assert result.interrupted
    assert "schedule_source" not in result.statistics


def test_one_that_never_asks_is_ended_all_the_same():
    def deaf(search):
        stop.set()
        while True:
            search.offer(search.best)

    stop = threading.Event()
    assert jss.solve(TA01, deaf, stop=stop).interrupted
    wait_until(lambda: not has_stragglers())


def test_workers_share_the_budget_and_have_their_own_random_numbers():
    def team(search):
        search.statistics["drawn"] = search.map(lambda own: own.rng.random(), search.workers)
        search.statistics["squares"] = search.map(lambda number: number**2, range(5))
        search.map(restarts, search.workers)

    result = jss.solve(TA01, team, iterations=30, workers=3)
    assert (result.iterations, result.workers, len({*result.statistics["drawn"]})) == (30, 3, 3)
    assert result.statistics["squares"] == [0, 1, 4, 9, 16]


@pytest.mark.parametrize(
    ("example", "iterations", "most"),
    [
        ("grasp.py:grasp", 3, 1280),
        ("annealer.py:anneal", 30, 1320),
        ("learned_rule.py:learn", 8, 1420),
    ],
)
def test_the_examples_find_good_schedules(example, iterations, most):
    method = f"{ROOT / 'heuristics' / example}"
    assert jss.solve(TA01, method, iterations=iterations, parameters=ALONE).makespan <= most
    assert len(Path(method.rpartition(":")[0]).read_text().splitlines()) <= 40
    for shop in (jss.generate("partial", 6, 6), jss.generate("open", 5, 5)):
        assert jss.solve(shop, method, iterations=2, parameters=ALONE).iterations


def test_a_package_can_register_a_method(tmp_path, monkeypatch):
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    points = "[jsshybrid.methods]\ntheir-way = their_module:way\ntssa = their_module:way\n"
    (info / "entry_points.txt").write_text(points)
    (tmp_path / "their_module.py").write_text("def way(search, n=1): search.statistics['n'] = n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(jss.InputError, match="lns, their-way, or name"):
        jss.solve(TA01, "nonsense")
    assert jss.solve(TA01, "tssa", iterations=1).iterations == 1
    assert "their_module" not in sys.modules
    result = jss.solve(TA01, "their-way", parameters={"n": 2})
    assert (result.method, result.statistics["n"]) == ("their-way", 2)


SCRIPT = """
import numpy as np
import jsshybrid as jss

LEVELS, TABLE = {"keys": 5}, np.arange(3)

class Keys:
    extra = 0
    def draw(self, search):
        return search.rng.integers(LEVELS["keys"] + TABLE[1] + self.extra, size=225)

def method(search, scale=1):
    while search.running():
        if search.instance.operation_count == 225 and search.rng.random() in {0.25, "x"} or True:
            search.offer(jss.blocks.Decoder(search)(Keys().draw(search)))
"""


@pytest.mark.parametrize(
    ("old", "new", "is_reused"),
    [
        ("def method", "# A comment.\nSEEDS = 7\ndef method", True),
        ('"keys": 5', '"keys": 6', False),
        ("arange(3)", "arange(1, 4)", False),
        ("extra = 0", "extra = 1", False),
        ("+ self.extra", "- self.extra", False),
        ("scale=1", "scale=2", False),
    ],
)
def test_a_stored_run_is_reused_until_its_code_changes(old, new, is_reused, tmp_path):
    made, script = [], tmp_path / "mine.py"
    for text in (SCRIPT, SCRIPT.replace(old, new)):
        script.write_text(text)
        campaign = run_campaign(
            TA01,
            f"{script}:method",
            iterations=2,
            output=tmp_path / "results",
            on_run=lambda *arguments: made.append(arguments),
        )
        assert [run.label for run in campaign.runs] == ["method"]
    assert len(made) == 2 - is_reused


def test_a_campaign_runs_functions_side_by_side(tmp_path):
    def nested(search, weights=None):
        search.statistics["total"] = 1 / int(weights.sum())
        restarts(search)

    rivals = [Contender(nested, parameters={"weights": np.full(2, own)}) for own in (1, 0)]
    arguments = {"iterations": 3, "workers": 1, "parameters": ALONE}
    campaign = run_campaign(TA01, [restarts, *rivals], parallel=2, output=tmp_path, **arguments)
    assert [run.label for run in campaign.runs] == ["restarts", "nested"]
    assert campaign.runs[0].makespan == jss.solve(TA01, restarts, **arguments).makespan
    assert campaign.runs[1].statistics == {"total": 0.5}
    (failure,) = load_campaign(tmp_path).failures
    assert (failure.label, failure.cause) == ("nested (2)", "ZeroDivisionError: division by zero")
    assert failure.details.splitlines()[1].endswith("in nested")
