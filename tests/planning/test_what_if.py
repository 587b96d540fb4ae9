import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.planning.candidates import Candidates
from jsshybrid.planning.lines import what_if_lines
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.reports.text import resource_name
from tests.crewed import CrewJudge, random_crewed
from tests.planning.tables import JOINERY, QUICK, SHIFTS, at, planned, plant_of

#: Six days of sawing are due by Sunday.
BUSY = JOINERY | {
    "orders": "Order,Product,Quantity,Due\nA,Board,24,2027-01-10\nB,Board,24,2027-01-10"
}
STAFFED = BUSY | {
    "operations": "Product,Step,Machine,Time per piece (h),Skill\nBoard,10,Saw 1 | Saw 2,1,Wood",
    "people": "Person,Skills\nAnn,Wood",
}
SATURDAY = at(9, 8), at(9, 16)


def hours(time, days=21):
    return time.stretches_until(days * 24).tolist()


def hours_of_machines(plant):
    return [hours(plant.working_times[own]) for own in plant.calendar_of]


def test_overtime_saves_what_it_should():
    plant = plant_of(BUSY)
    found = jss.what_if(plant, planned(plant), jss.Overtime(*SATURDAY, "Saw"), 0, **QUICK)
    assert (found.baseline.value, found.plan.value, found.gain) == (16, 0, 16)
    assert (found.noise, found.is_clear, found.is_proved) == (0, True, True)
    assert [len(own.late) for own in found.comparison().outlines] == [1, 0]
    assert jss.verify(found.plant, found.plan).valid
    assert not jss.verify(plant, found.plan).valid


def test_a_quote_for_an_adopted_plant_knows_the_additions():
    plant, additions = plant_of(BUSY), [jss.Another("Saw"), jss.Overtime(at(7, 5, 30), at(7, 8))]
    found = jss.what_if(plant, planned(plant), additions, 0, **QUICK)
    plan = jss.Schedule(found.plant, [16, 16], [0, 2])
    quote = jss.quote(found.plant, plan, 0, product="Board", quantity=2, moves=False)
    assert quote.earliest.at == at(7, 7, 30)
    assert "Saw (extra)" in quote.earliest.plant.machine_labels


@pytest.mark.parametrize("zone", [{}, {"settings": "Setting,Value\ntime zone,Europe/Berlin"}])
@pytest.mark.parametrize(
    ("addition", "row"),
    [
        (jss.Overtime("2027-03-27 22:00", "2027-03-28 06:00"), "Extra,2027-03-27,22:00,06:00"),
        (jss.Shift("Mon-Fri", "16:00", "24:00"), "Extra,Mon-Fri,16:00,24:00"),
        (jss.Shift("Tue, Sat", "22:00", "06:00"), 'Extra,"Tue, Sat",22:00,06:00'),
    ],
)
def test_more_hours_are_those_of_a_row_in_the_tables(addition, row, zone):
    tables, begin = (
        STAFFED | zone | {"downtime": "From,To\n2027-03-30,2027-03-30"},
        "2027-03-24 03:00",
    )
    added, typed = (
        addition.added_to(plant_of(tables, begin)),
        plant_of(tables, begin, shifts=f"{SHIFTS}\n{row}"),
    )
    assert hours_of_machines(added) == hours_of_machines(typed)
    assert hours(added.resources[0].presence) == hours(typed.resources[0].presence)


def test_a_shift_begins_now_and_only_for_those_who_are_named():
    plant = plant_of(BUSY)
    saw, booth = hours_of_machines(
        jss.Shift("Mon-Fri", "16", "18", "saw").added_to(plant, at(5, 17))
    )
    assert (saw[:4], booth) == (
        [[8, 16], [32, 40], [41, 42], [56, 66]],
        hours_of_machines(plant)[1],
    )


def test_a_crew_keeps_its_sizes():
    crew = jss.Resource(
        "Crew", capacity=3, period=24, shifts=[(6, 14), (14, 22, 1)], downtime=[(30, 32)]
    )
    plant = jss.Instance.from_jobs([[(0, 1)]]).replace(resources=[crew], origin="2027-01-04")
    times = np.array([5, 7, 15, 23, 29, 31, 53, 173])
    for addition, sizes in (
        (jss.Shift("Mon, Tue", "04:00", "06:00", "Crew"), [0, 3, 1, 0, 3, 0, 0, 3]),
        (jss.Overtime(15, 24, "Crew"), [0, 3, 3, 3, 0, 0, 0, 0]),
        (jss.Another("Crew"), [0, 4, 2, 0, 0, 0, 0, 0]),
    ):
        assert addition.added_to(plant, 8).resources[0].capacity_at(times).tolist() == sizes


def test_another_machine_or_person_has_the_holidays_but_not_the_repairs():
    tables = STAFFED | {
        "downtime": "Machine,From,To\n,2027-01-06,2027-01-06\nSaw 2,2027-01-05,2027-01-05",
        "absences": "Person,From,To\nAnn,2027-01-07,2027-01-07",
    }
    added = jss.Another("Ann", "Bob").added_to(
        jss.Another("Saw 2", "Saw 3").added_to(plant_of(tables))
    )
    operations = tables["operations"].replace("Saw 2", "Saw 2 | Saw 3")
    typed = plant_of(tables, operations=operations, people="Person,Skills\nAnn,Wood\nBob,Wood")
    assert hours_of_machines(added) == hours_of_machines(typed)
    assert fingerprint(added.replace(calendars=())) == fingerprint(typed.replace(calendars=()))


def test_a_machine_alone_gains_nothing_where_its_person_is_missing():
    plant = plant_of(STAFFED)
    plan = planned(plant)
    for who, gain in (("Saw 1, Saw 2", 0), (["Saw 1", "Saw 2", "Wood"], 16)):
        found = jss.what_if(plant, plan, jss.Overtime(*SATURDAY, who), 0, **QUICK)
        assert (found.gain, "Work on Saw 1 and Saw 2 needs Wood" in "".join(found.notes)) == (
            gain,
            not gain,
        )


@pytest.mark.parametrize("progress", [{}, {"progress": "Order,Step,Good\nA,10,24\nB,10,9"}])
@pytest.mark.parametrize("overtime", [jss.Overtime(*SATURDAY), jss.Shift("daily", "16", "24")])
def test_running_work_goes_on_in_the_overtime(progress, overtime):
    plan = planned(plant_of(BUSY))
    found = jss.what_if(plant_of(BUSY | progress), plan, overtime, at(8, 9), **QUICK)
    assert (found.gain, found.plan.changes.notes) == (16, ())


def test_a_lock_keeps_work_from_a_new_machine():
    plant = plant_of(BUSY)
    locks = [jss.Lock(order, 10, "machine") for order in "AB"]
    plan = jss.replan(plant, planned(plant), 0, locks=locks, **QUICK)
    assert jss.what_if(plant, plan, jss.Another("Saw"), 0, **QUICK).gain == 0
    assert jss.what_if(plant, planned(plant), jss.Another("Saw"), 0, **QUICK).gain == 16


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        (jss.Overtime(at(6, 9), at(6, 12)), "adds no working time"),
        (jss.Overtime(at(4, 17), at(4, 18)), "that is past"),
        (jss.Overtime(at(9, 9), at(9, 8)), "must end after it begins"),
        (jss.Overtime(*SATURDAY, "Sew"), "'Sew'; the nearest is 'Saw'"),
        (jss.Shift("Someday", "6", "8"), "not days such as Mon-Fri"),
        (jss.Another("Saw", "booth"), "has that name already"),
        (jss.Another("Saw, Booth"), "name one"),
        ([], "needs an Overtime"),
    ],
)
def test_a_bad_addition_is_named(addition, words):
    plant = plant_of(BUSY)
    with pytest.raises(jss.InputError, match=words):
        jss.what_if(plant, planned(plant), addition, at(5, 0), **QUICK)


def test_suggestions_are_for_the_bottleneck_and_each_has_its_gain():
    plant = plant_of(STAFFED)
    found = jss.suggest(plant, planned(plant), 0, count=9, **QUICK)
    assert {str(own.additions[0]): own.gain for own in found} == {
        "another like Ann": 16,
        "overtime from Sat 9 Jan 2027 08:00 to 16:00 for Saw 1, Saw 2 and Ann": 16,
        "overtime from Sat 9 Jan 2027 08:00 to 16:00": 16,
    }
    assert all(jss.verify(own.plant, own.plan).valid for own in found)
    assert jss.suggest(plant_of(JOINERY), None, 0, **QUICK) == []


def test_longer_days_follow_the_usual_hours():
    shifts = "Shift,Days,From,To\nDay,Mon-Thu,07:00,12:00\nDay,Mon-Thu,12:30,16:00"
    found = list(map(str, Candidates(planned(plant_of(BUSY, shifts=shifts)))))
    assert found[:3] == [
        "another like Saw",
        "a shift Mon, Tue, Wed, Thu from 16:00 to 00:00 for Saw",
        "overtime from Fri 8 Jan 2027 07:00 to 15:00 for Saw",
    ]


def test_a_gain_within_the_noise_is_not_called_clear():
    plant = jss.generate("factory", 30, 10, seed=2)
    found = jss.what_if(plant, None, jss.Another(0), iterations=300, workers=1)
    assert found.noise > 0
    assert not found.is_proved
    lucky = jss.WhatIf(
        **vars(found) | {"baseline": jss.solve(plant, "dispatch", iterations=0), "noise": 10**9}
    )
    assert (lucky.gain > 0, lucky.is_clear) == (True, False)
    assert "which may be chance" in what_if_lines(lucky)[1]


def test_every_addition_gives_a_valid_plan_under_every_rule():
    tried = 0
    for seed in range(24):
        plant = random_crewed(seed, size=8).replace(fixed=None, deadlines=None, relations=())
        try:
            plan = jss.solve(plant, "dispatch", time_limit=1, **QUICK)
        except jss.NoScheduleError:
            continue
        additions = [jss.Another(resource_name(plant, seed % 5))] if plant.resources else []
        additions += [jss.Another(int(own)) for own in np.flatnonzero(~plant.is_outside)[:1]]
        if additions:
            found = jss.what_if(plant, plan, additions, 0, iterations=0, workers=1)
            assert CrewJudge(found.plant).value_of(found.plan.schedule) is not None, seed
            tried += 1
        if plant.needs:
            found = jss.what_if(plant, plan, jss.Overtime(4, 20), 2, iterations=0, workers=1)
            assert jss.verify(found.plant, found.plan, now=2).valid, seed
    assert tried > 10


def test_only_the_named_one_of_two_alike_crews_grows():
    plant = plant_of(STAFFED).replace(resources=[jss.Resource(capacity=2)] * 2)
    assert [own.most for own in jss.Another("resource 1").added_to(plant).resources] == [2, 3]
