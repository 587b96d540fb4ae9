"""People, tools, loads, stocks and limits of time: how they are stated and checked."""

import random

import pytest

import jsshybrid as jss
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.fingerprints import fingerprint
from tests.crewed import CrewJudge, random_crewed, tiny_crewed_schedules


def faults(schedule):
    return [str(violation) for violation in find_violations(schedule)]


def test_the_sample_optima_pass_with_their_ends_and_resources(data):
    for schedule, rows, optimum in tiny_crewed_schedules(data):
        assert (faults(schedule), schedule.value) == ([], optimum)
        assert [{"resources": []} | row for row in schedule.to_rows()] == rows


def test_the_checker_agrees_with_the_judge():
    verdicts = []
    for seed in range(150):
        plant, rng = random_crewed(seed, size=3), random.Random(seed)
        # The judge picks a relay's people for itself, so they are left to the solvers' tests.
        needs = [[need for need in own if not need.relay] for own in plant.needs]
        judge = CrewJudge(plant := plant.replace(needs=needs))
        runs = [list(judge.choices_of(own, 20)) for own in judge.operations]
        for _ in range(25 if all(runs) else 0):
            choices = [rng.choice(own).choice for own in runs]
            if rng.random() < 0.7:
                starts = sorted(choice.start for choice in choices)
                choices = [c._replace(start=s) for c, s in zip(choices, starts, strict=True)]
            machines, resources, starts = map(list, zip(*choices, strict=True))
            schedule = jss.Schedule(plant, starts, machines, resources=resources)
            found = None if faults(schedule) else schedule.value
            assert found == judge.value_of(schedule), (seed, choices, faults(schedule))
            verdicts.append(found is None)
    assert min(sum(verdicts), len(verdicts) - sum(verdicts)) > 300


def two_steps(**more):
    plant = jss.Plant(**more)
    gate = plant.add_job("Gate").add_operation("Lathe", 4, name="turn")
    return plant, gate, plant.add_job("Post").add_operation("Mill", 3, name="mill")


def test_a_violation_names_the_person():
    plant, gate, post = two_steps()
    plant.add_resource("Welder 1", skills="Welding", period=24, shifts=[(6, 14)])
    for step in (gate, post):
        step.add_need(skill="Welding")
    (overlap,) = faults(jss.Schedule(plant.build(), [6, 8]))
    assert overlap.startswith(
        "resource-overlap: Welder 1 is booked 2 times at 8 with a capacity of 1"
    )
    assert faults(jss.Schedule(plant.build(), [5, 11])) == [
        "calendar: job Gate operation turn (5 to 10) starts while Welder 1 is not there"
    ]


def test_a_relay_passes_from_shift_to_shift_and_reads_back():
    plant = jss.Plant()
    plant.add_job("Gate").add_operation("Lathe", 20).add_need(skill="Turning")
    for name, shift in (("Early", (6, 14)), ("Day", (8, 16)), ("Late", (14, 22))):
        plant.add_resource(name, skills="Turning", period=24, shifts=[shift])
    for crew, names in (
        ([0, 2], ["Early", "Late"]),
        ([0, 1, 1, 2], ["Early", "Day", "Day", "Late"]),
    ):
        schedule = jss.Schedule(plant.build(), [6], resources=[[crew]])
        assert (faults(schedule), schedule.makespan) == ([], 34)
        assert schedule.to_rows()[0]["resources"] == [names]
    assert "Early is not there then" in faults(jss.Schedule(plant.build(), [6], resources=[[0]]))[0]


def test_a_violation_names_the_load():
    plant = jss.Plant()
    for name, family, size in (("A", "red", 2.5), ("B", "red", 4), ("C", "blue", 1)):
        plant.add_job(name).add_operation("Oven", len(name + family), family=family, size=size)
    plant.add_batch_machines("Oven", 6)
    oven = plant.build()
    assert (
        "the load of machine Oven at 0 has the size 6.5, and 6 fit"
        in faults(jss.Schedule(oven, [0, 0, 4]))[0]
    )
    mixed = jss.Schedule(oven, [9, 0, 0])
    assert (mixed.ends.tolist(), len(faults(mixed))) == ([13, 5, 5], 1)
    assert "mixes the families of job C" in faults(mixed)[0]


def test_outside_work_has_no_machine():
    plant = jss.Plant()
    plant.add_suppliers("Plater")
    for place in ("Plater", "Plater", None, None):
        plant.add_job().add_operation(place, 48)
    schedule = jss.Schedule(plant.build(), [0] * 4)
    assert (faults(schedule), "0 machines" in repr(schedule.instance)) == ([], True)
    assert schedule.to_columns()["machine"] == [None] * 4
    assert schedule.to_columns()["supplier"] == ["Plater", "Plater", None, None]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _, step: step.add_need(skill="Welding"), "nobody has the skill 'Welding'"),
        (lambda _, step: step.add_need("Jug"), "the plant has no resource 'Jug'; it has 'Jig'"),
        (lambda _, step: step.add_need("Jig", 3), "needs 3 of Jig, but the capacity is 2"),
        (
            lambda _, step: step.add_need((), 3, skill="Fit"),
            "3 of Fit, but so many are never there",
        ),
        (lambda plant, _: plant.add_batch_machines("Lathe", 0.5), "size 1, .* at most 0.5"),
        (lambda _, step: step.takes.update(Bar=6), "Bar never suffices: .* take 6, and it has 5.5"),
        (lambda plant, step: plant.add_relation(step.end, step.start, min=2, max=1), "above max"),
        (lambda plant, _: plant.add_resource("A; B"), "may have no ;"),
        (lambda plant, _: plant.add_resource("Vice", kept=True, downtime=[(1, 2)]), "no downtime"),
    ],
)
def test_what_can_never_be_is_refused_at_once(spoil, message):
    plant, gate, _ = two_steps()
    plant.add_resource("Jig", 2, skills="Fit")
    plant.add_stock("Bar", 5.5)
    spoil(plant, gate)
    with pytest.raises(jss.InputError, match=message):
        jss.solve(plant.build())


def test_a_sum_of_objectives_has_one_spelling():
    plant, *_ = two_steps(objective="0.50 makespan+flow-time + 1*flow-time")
    schedule = jss.Schedule(plant.build(), [0, 1])
    assert (schedule.instance.objective, schedule.value) == ("2*flow-time + 0.5*makespan", 18)
    for wrong in ("makespan - flow-time", "0*makespan", "makespan +", "speed"):
        with pytest.raises(jss.InputError, match="unknown objective"):
            schedule.instance.with_objective(wrong)


def test_each_rule_enters_the_fingerprint():
    plant = random_crewed(0, ["resources", "relations", "stocks", "batches", "outside"], 8)
    without = [
        {"needs": ()},
        {"relations": ()},
        {"takes": ()},
        {"load_capacities": None},
        {"outside": ()},
    ]
    prints = {fingerprint(plant.replace(**fields)) for fields in ({}, *without)}
    assert len(prints) == 1 + len(without)


def test_a_resource_without_a_name_is_called_by_its_number():
    shop = jss.Instance.from_jobs([[(0, 1)], [(1, 1)]])
    shop = shop.replace(resources=[jss.Resource()], needs=[[jss.Need([0])]] * 2)
    (violation,) = find_violations(jss.Schedule(shop, [0, 0]))
    assert violation.message.startswith("resource 0 is booked 2 times at 0")


def test_one_wrong_name_in_a_relay_is_one_violation():
    people = [jss.Resource(period=4, shifts=[shift]) for shift in ((0, 2), (2, 4))]
    shop = jss.Instance.from_jobs([[(0, 4)]]).replace(
        resources=[*people, jss.Resource("Cem")], needs=[[jss.Need([0, 1], relay=True)]]
    )
    (violation,) = find_violations(jss.Schedule(shop, [0], resources=[[2]]))
    assert violation.message.endswith("needs resource 0 or resource 1, and Cem cannot do it")
