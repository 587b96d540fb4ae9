"""A replanning moves work only for a gain that is worth it, and keeps the orders' dates."""

import threading

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.general.calming import calm
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.replanning.calm import _POLISH, Annealer, Calm
from jsshybrid.replanning.driver import drafter_for
from jsshybrid.replanning.mending import mend
from jsshybrid.replanning.reading import read_old_plan
from jsshybrid.replanning.remainder import Remainder
from tests.plants import random_plant
from tests.replanning.joinery import joinery, rows_of
from tests.replanning.test_random_plants import with_downtime

QUICK = {"iterations": 20_000, "workers": 1}
EASY = (("Table", "white", 90), ("Bench", "red", 90), ("Shelf", "red", 90))


def moves(result):
    return sum(move.kind != "time" for move in result.changes.moved)


def test_a_small_gain_moves_nothing_and_a_large_one_does():
    def replanned(second, **more):
        shop = jss.Instance.from_jobs([[(0, 100)], [(0, second)]]).replace(objective="flow-time")
        return jss.replan(shop, jss.Schedule(shop, [0, 100]), 0, **QUICK, **more)

    assert (replanned(99).value, replanned(99).changes.moved) == (299, ())
    assert replanned(99, calm=0).value == 298
    assert replanned(10).value == 120
    with pytest.raises(jss.InputError, match="calm is a percentage"):
        replanned(10, calm=-1)


def rushed(seed):
    """The keenest replanning, and the calm one."""
    plant = jss.generate("factory", 60, 10, seed=seed)
    rows = jss.solve(plant, iterations=300_000, workers=1).schedule.to_dataframe()
    late = int(np.argmin(plant.dues))
    rush = plant.replace(weights=np.where(np.arange(60) == late, 20, plant.weights))
    old = rows[rows.job != plant.job_labels[late]]
    return [jss.replan(rush, old, 0, calm=own, iterations=300_000, workers=1) for own in (0, 5)]


def test_a_rush_order_moves_little_at_little_cost():
    keen, quiet = zip(*map(rushed, range(1, 5)), strict=True)
    assert sum(map(moves, quiet)) < sum(map(moves, keen)) / 2
    assert sum(own.value for own in quiet) <= 1.05 * sum(own.value for own in keen)


@pytest.mark.parametrize("has_people", [False, True])
def test_orders_keep_their_dates_although_none_would_be_late(plan, has_people):
    today = joinery(EASY, down={"Old mill": [(0, 40)]})
    if has_people:
        needs = [[jss.Need([0])]] * today.operation_count
        today = today.replace(resources=[jss.Resource("Crew", capacity=9)], needs=needs)
    result = jss.replan(today, plan, 0, **QUICK)
    assert max(end for *_, end in rows_of(result).values()) <= 20


def test_the_changes_lead_with_orders(cli, plan):
    jss.write(
        joinery(
            (*EASY[:2], ("Shelf", "red", 19), ("Stool", "red", 99)), down={"Booth": [(16, 18)]}
        ),
        "plant.json",
    )
    jss.save(plan, "plan.json")
    line = "solve plant.json --start plan.json --now 16 -q --iterations 9 --workers 1"
    orders = cli(f"{line} --json").json["changes"]["orders"]
    assert [
        (own["job"], own["old_completion"], own["completion"], own["slack"]) for own in orders[1:]
    ] == [
        ("Bench", 17, 19, 71),
        ("Shelf", 19, 21, -2),
    ]
    assert (orders[0]["job"], orders[0]["old_completion"]) == ("Stool", None)
    out = " ".join(cli(line).out.split())
    assert "Orders put back 2 (Bench and Shelf, by up to 2 h)" in out
    dates = "Shelf Mon 4 Jan 2027 19:00 Mon 4 Jan 2027 21:00 2 h late"
    assert out.index(dates) < out.index("Moved")


def test_the_annealing_charges_what_a_fresh_draft_costs():
    checked = 0
    for seed in range(40):
        plant = random_plant(seed).replace(fixed=None)
        try:
            plan = jss.solve(plant, "dispatch", iterations=1, workers=1)
        except jss.NoScheduleError:
            continue
        today = with_downtime(plant, 0, 1, 4)
        drafter = drafter_for(Remainder(read_old_plan(plan, today, 0, None, None)))
        if (start := mend(drafter, lambda: True)) is None:
            continue
        costs = Calm(drafter, 0.7, 0)
        annealer, rng = Annealer(costs, 0), new_random_state(np.random.default_rng(seed))
        walk, prices = annealer._walk(start), annealer._prices(_POLISH[0], 2**61)
        energy = calm(drafter.plant, walk, prices, 1, 300, 5.0, rng)
        draft = drafter.draft(walk.plan.starts, walk.plan.modes)
        assert (draft.plan.starts <= walk.plan.starts).all()
        if not len(plant.disjunctive_pairs) and plant.durations.all():
            assert costs.cost(draft)[0] == pytest.approx(energy, abs=1e-4)
            checked += 1
    assert checked > 5


@pytest.mark.parametrize("by_key", [False, True])
def test_the_mended_plan_is_shown_and_kept_while_calm_is_sought(by_key):
    plant = jss.generate("factory", 40, 10, seed=1)
    old, stop, seen = jss.solve(plant, "dispatch", iterations=1), threading.Event(), []

    def on_progress(progress):
        seen.append(progress)
        stop.set()
        if by_key:
            raise KeyboardInterrupt

    result = jss.replan(plant, old, 500, time_limit=600, on_progress=on_progress, stop=stop)
    assert result.interrupted
    assert (seen[0].iterations, seen[0].result().value) == (0, seen[0].value)
    assert jss.verify(plant, seen[0].result())
    assert jss.verify(plant, result)
