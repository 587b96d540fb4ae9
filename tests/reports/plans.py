"""One small plan with everything that a chart can show."""

import jsshybrid as jss
from jsshybrid.problem.changes import Changes, Dropped, Move

RUN = {"method": "m", "seconds": 1, "iterations": 1, "seed": 0}


def joinery(names=("WO-9", "WO-10", "WO-11"), word="oak"):
    """From Friday 26 March 2027, over the weekend on which Europe's clocks change.

    Both machines work from 6:00 to 14:00 on weekdays, and the booth is down on Monday until 8:00.
    The second order pauses over the weekend, waits for a changeover, and is late.
    """
    plant = jss.Plant("joinery", objective="tardiness", origin="2027-03-26T00:00")
    first, second, third = names
    for name, due, hours, family in ((first, 24, 4, "red"), (second, 78, 6, word)):
        order = plant.add_job(name, due=due)
        order.add_operation("Saw", hours, name="cut")
        order.add_operation("Booth", 2, name="paint", family=family)
    plant.add_job(third, due=110).add_operation("Saw", 3, name=10, fixed=102)
    shifts = [(day * 24 + 6, day * 24 + 14) for day in (0, 3, 4, 5, 6)]
    plant.add_calendar("Saw", period=168, shifts=shifts)
    plant.add_calendar("Booth", period=168, shifts=shifts, downtime=[(78, 80)])
    plant.add_changeovers("Booth", default=1)
    notes = {"product": ["Table", word, None], "quantity": [5, 20, 100]}
    return jss.Schedule(plant.build().replace(job_notes=notes), [6, 10, 10, 82, 102])


def replanned(schedule, word="WO-8"):
    changes = Changes(
        now=9,
        frozen_until=11,
        facts=(0,),
        frozen=(1,),
        moved=(Move(3, "time", "Booth", 80),),
        added=(2,),
        dropped=(Dropped(word, "cut", "Saw", 12),),
        notes=(f"{word} has left.",),
    )
    return jss.Result(schedule=schedule, lower_bound=105, objective_bound=4, changes=changes, **RUN)


def many_jobs(count):
    """One after another on one machine."""
    return jss.Schedule(jss.Instance.from_jobs([[(0, 1)]] * count), range(count))


def curing(**changes):
    """One order with notes, whose paint must dry for a day before it is complete."""
    plant = jss.Plant("gates", objective="tardiness", origin="2027-01-04T06:00")
    order = plant.add_job("Gate", due=20)
    order.add_operation("Saw", 2, name=10)
    order.add_operation("Booth", 2, name=20, lag=24)
    order.add_operation("Booth", 0, name="ready")
    notes = {
        "job_notes": {"Customer": ["=Ann & Co"], "Description": ["Garden\ngate"], "Step": [7]},
        "operation_notes": {"Description": [None, "Two coats", None]},
    }
    return jss.Schedule(plant.build().replace(**notes | changes), [0, 2, 28])
