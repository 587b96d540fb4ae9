"""The exact models of plants, against enumeration and the checker."""

import logging
import random

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.models import CpSatModel, MipModel
from jsshybrid.models.cpsat import draft
from jsshybrid.models.cpsat import formulation as cpsat
from jsshybrid.models.cpsat.pauses import starts_by_distance
from jsshybrid.models.cpsat.solver import CpSat
from jsshybrid.models.mip.formulation import Formulation, Units
from jsshybrid.models.mip.program import flatten
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.checker import find_violations
from tests.models.test_exact_methods import closing
from tests.plants import RULES, enumerate_optimum, enumerate_schedule, random_plant, tiny_plants

MIP_RULES = sorted(find_method("mip").features & set(RULES))


def mip_plant(seed):
    rng = random.Random(seed)
    rules = {rule for rule in MIP_RULES if rng.random() < 0.6} | {has.ALTERNATIVES}
    return random_plant(seed, rules, objective=has.REGULAR_OBJECTIVES[seed % 5])


def stretched(plant, factor):
    """All times multiplied. That multiplies the optimum too, if there is no send-ahead."""
    has_due = plant.dues < 2**61
    return plant.replace(
        durations=plant.option_durations * factor,
        releases=plant.releases * factor,
        lags=plant.lags * factor,
        fixed=np.where(plant.fixed < 0, -1, plant.fixed * factor),
        dues=np.where(has_due, plant.dues * has_due * factor, plant.dues),
        setups=[table.scaled(factor) for table in plant.setups],
        calendars=[calendar.scaled(factor) for calendar in plant.calendars],
        origin=None,
    )


def new_search(plant):
    return Search(plant, Budget())


def improve_or_prove(search, seconds):
    closing(search, seconds).to_the_end()
    return search.is_settled or search.conflict is not None


def assert_solves(plant, optimum, method):
    if optimum is None:
        with pytest.raises(jss.NoScheduleError) as caught:
            jss.solve(plant, method, workers=1)
        assert caught.value.proved, plant.name
    else:
        result = jss.solve(plant, method, workers=1)
        assert (result.value, result.status) == (optimum, "optimal"), plant.name


@pytest.mark.parametrize("method", ["cpsat", "mip"])
def test_the_tiny_plants_are_solved(data, method):
    taken = [tiny for tiny in tiny_plants(data) if not find_method(method).objection(tiny.instance)]
    assert len(taken) >= (200 if method == "cpsat" else 10)
    for plant, optimum in taken:
        assert_solves(plant, optimum, method)


def test_the_week_costs_120(data):
    assert_solves(jss.read(data / "plants" / "week.json"), 120, "cpsat")


def test_cpsat_alone_agrees_with_enumeration():
    verdicts = set()
    for seed in range(100):
        search, optimum = new_search(plant := random_plant(seed)), enumerate_optimum(plant)
        assert improve_or_prove(search, seconds=60), seed
        verdicts.add(optimum is None)
        if optimum is None:
            assert search.best is None, seed
        else:
            assert search.value == search.value_bound == optimum, seed
            assert not list(find_violations(search.schedule)), seed
    assert verdicts == {True, False}


def test_the_mip_agrees_with_enumeration():
    for seed in range(40):
        plant = mip_plant(seed)
        optimum = enumerate_optimum(plant)
        assert_solves(plant, optimum, "mip")
        alone = MipModel(plant).solve(workers=1)
        assert (alone.value, alone.status) == (optimum, "optimal"), seed


def test_cpsat_is_exact_on_large_times():
    rules, factor = set(RULES) - {has.SEND_AHEAD, has.PINS}, 10**11 + 3
    for seed, objective in enumerate((has.MAKESPAN, has.TARDINESS, has.FLOW_TIME) * 3):
        plant = random_plant(seed, rules - {has.UNBROKEN}, objective=objective)
        optimum = enumerate_optimum(plant)
        assert_solves(stretched(plant, factor), optimum and optimum * factor, "cpsat")


def test_the_mips_bound_holds_where_it_must_round(caplog):
    for seed in range(15):
        plant = stretched(mip_plant(seed), 10**9)
        odd = np.arange(len(plant.option_durations)) * (plant.option_durations > 0)
        plant = plant.replace(durations=plant.option_durations + odd)
        optimum = jss.solve(plant, "cpsat", workers=1).value
        with caplog.at_level(logging.WARNING):
            result = jss.solve(plant, "mip", workers=1)
        assert optimum - 10**7 <= result.value_bound <= optimum <= result.value <= optimum + 10**7
    assert "too fine for a MIP solver" in caplog.text


def test_distances_under_a_calendar_match_a_count_by_the_tick():
    calendar = jss.Calendar([0], period=10, shifts=[(0, 2), (4, 5), (7, 10)], downtime=[(11, 18)])
    working = [t for t in range(200) if t % 10 in (0, 1, 4, 7, 8, 9) and not 11 <= t < 18]
    groups = starts_by_distance(draft.Draft(), [(FOREVER, calendar.working_time)], 8, 90, [-3, 13])
    for place, start in enumerate(working):
        found = [distances for distances, starts in groups.items() if starts.contains(start)]
        expected = (
            [(working[place - 3] - start, working[place + 13] - start)] if start <= 90 else []
        )
        assert found == (expected if start >= 8 else [])
    assert sum(starts.size() for starts in groups.values()) == sum(8 <= t <= 90 for t in working)


def test_hints_are_complete_and_feasible():
    for seed in range(40):
        if (schedule := enumerate_schedule(plant := random_plant(seed))) is None:
            continue
        solver = CpSat(new_search(plant), "fix_variables_to_their_hinted_value: true")
        solver.hint(built := cpsat.Formulation(SubProblem.whole(plant, schedule)), schedule)
        assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
        outcome = solver.minimise(built.model, built)
        assert outcome.bound == schedule.value
        assert outcome.schedule.to_rows() == schedule.to_rows()


def test_the_mips_warm_start_is_complete_and_feasible():
    for seed in range(20):
        schedule = enumerate_schedule(plant := mip_plant(seed))
        built = Formulation(SubProblem.whole(plant, schedule), Units())
        built.warm_start(schedule)
        program = flatten(built.model, built.leading, bool)
        values = [column.value for column in program.columns]
        assert program.broken_row(values, 0) is None
        assert built.value_at(values[0]) == schedule.value


@pytest.mark.parametrize(("judge", "draw"), [("cp", random_plant), ("mip", mip_plant)])
def test_the_models_judge_as_the_checker_does(judge, draw):
    rng, verdicts = random.Random(0), []
    for seed in range(60 if judge == "cp" else 15):
        if (schedule := enumerate_schedule(plant := draw(seed))) is None:
            continue
        for shift in (0, -1, 1, rng.randint(-6, 6)):
            starts, machines = schedule.starts.copy(), schedule.machines.copy()
            moved = rng.randrange(len(starts))
            starts[moved] += shift
            if abs(shift) > 1:
                machines[moved] = rng.choice(plant.machine_labels_of(moved))
            report = jss.verify(plant, jss.Schedule(plant, starts, machines), **{judge: True})
            assert getattr(report, f"{judge}_confirmed") == report.valid
            verdicts.append(report.valid)
    assert 0.2 < np.mean(verdicts) < 0.8


def two_lathes(**more):
    """Two jobs of one operation, which takes 4 on machine 0 and 6 on machine 1."""
    arguments = {"machines": [0, 1] * 2, "durations": [4, 6] * 2, "option_counts": [2, 2]}
    return jss.Instance(job_lengths=[1, 1], **arguments | more)


@pytest.mark.parametrize("method", ["cpsat", "mip", "lns"])
def test_a_plan_without_late_jobs_is_still_shortened(method):
    plant = two_lathes(dues=[50, 50], objective="tardiness", machines=[0, 1, 1, 0])
    slow = jss.Schedule(plant, [30, 40], [1, 0])
    result = jss.solve(plant, method, start=slow, workers=1)
    assert (result.value, result.status, result.makespan) == (0, "optimal", 4)


def test_the_pins_that_clash_are_named_without_the_innocent():
    # Any two of the first three fit on the two machines.
    plant = jss.Instance(
        job_lengths=[1] * 5,
        option_counts=[2] * 5,
        machines=[0, 1] * 5,
        durations=[5] * 10,
        fixed=[20, 1, 2, 3, 40],
    )
    search = new_search(plant)
    assert improve_or_prove(search, seconds=60)
    assert search.conflict.operations == (1, 2, 3)


def test_a_changeover_for_which_there_is_no_time_still_counts():
    table = jss.SetupTable([0], [[2]])
    plant = two_lathes(families=[0, 0], setups=[table], fixed=[0, 4], durations=[4, 9] * 2)
    assert CpSatModel(plant, horizon=10).solve(workers=1).makespan == 9


def test_a_short_horizon_is_not_taken_for_infeasibility():
    # Until a week of downtime ends the pattern, no stretch is long enough.
    calendars = [jss.Calendar([0, 1], downtime=[(t, t + 1) for t in range(3, 12_000, 4)])]
    search = new_search(two_lathes(calendars=calendars, unbroken=[True, False]))
    assert improve_or_prove(search, seconds=60)
    assert search.value == 12_004


def test_verify_speaks_in_the_objectives_terms():
    plant = two_lathes(dues=[4, 5], weights=[1, 3])
    schedule = jss.Schedule(plant, [0, 0], [0, 1])
    assert jss.verify(plant, schedule, prove=True).proof.verdict == "optimal"
    report = jss.verify(plant, schedule, prove=True, cp=True, mip=True, objective="tardiness")
    assert (report.objective, report.value, report.makespan) == ("tardiness", 3, 6)
    assert (report.proof.verdict, report.proof.value) == ("improvable", 2)
    better = jss.verify(plant, report.proof.schedule, prove=True, objective="tardiness").to_dict()
    assert (better["value"], better["proof"]["value_bound"]) == (2, 2)
    assert better["proof"]["verdict"] == "optimal"


def test_what_cannot_take_a_plant_says_which_feature():
    plant = two_lathes(fixed=[0, None])
    schedule = jss.Schedule(plant, [0, 0], [0, 1])
    dated = plant.replace(calendars=[jss.Calendar([0], period=99, shifts=[(0, 90)])])
    for ask, feature in (
        (lambda: jss.verify(dated, schedule, prove=True, prover="exact"), "calendars"),
        (lambda: jss.verify(plant, schedule, mip=True), "fixed starts"),
        (lambda: MipModel(plant), "fixed starts"),
    ):
        with pytest.raises(jss.UnsupportedError, match=feature):
            ask()


@pytest.mark.parametrize("kind", [CpSatModel, MipModel])
def test_a_custom_model_can_steer_machines_and_ends(kind):
    model = kind(two_lathes(objective="flow-time"), horizon=30)
    model.add(model.runs_on(0, 0, 1) + model.runs_on(1, 0, 1) == 0)
    model.add(model.end(0, 0) >= 9)
    result = model.solve(workers=1)
    assert (result.value, result.status) == (13, "optimal")
    with pytest.raises(jss.InputError, match="cannot run on machine 7"):
        model.runs_on(0, 0, 7)
    model.add(model.makespan <= 8)
    with pytest.raises(jss.NoScheduleError, match="infeasible"):
        model.solve(workers=1)


def test_a_custom_models_ends_and_intervals_span_the_pauses():
    model = CpSatModel(two_lathes(calendars=[jss.Calendar([0, 1], downtime=[(2, 10)])]))
    model.add(model.start(0, 0) == 0)
    model.add(model.end(0, 0) == 14)
    model.model.add_no_overlap(model.intervals)
    assert model.solve(workers=1).value == 18
    model.add(model.value >= 19)
    assert model.solve(workers=1).value == 19


def test_a_plants_mip_is_exported_with_its_objective(tmp_path):
    import highspy

    plant = two_lathes(dues=[-3, 5], objective="tardiness")
    MipModel(plant).export(path := tmp_path / "plant.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(enumerate_optimum(plant))
