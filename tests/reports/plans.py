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


def welding_shop(objective="tardiness + 0.5*changeover-time", word="Welder 1"):
    """Monday and Tuesday in a shop with two welders, a setter, a crew, a jig, an oven and a plater.

    The welders relieve each other at 14:00, and nobody welds from 22:00 to 6:00.
    """
    plant = jss.Plant("welding", objective=objective, origin="2027-01-04T00:00")
    plant.add_resource(word, skills="welding", period=24, shifts=[(6, 14)])
    plant.add_resource("Welder 2", skills="welding", period=24, shifts=[(14, 22)])
    plant.add_resource("Setter", period=24, shifts=[(6, 14)], downtime=[(30, 32)])
    plant.add_resource("Packers", 3, period=24, shifts=[(6, 14), (14, 22, 2)])
    plant.add_resource("Jig", kept=True)
    plant.add_batch_machines("Oven", 10)
    plant.add_suppliers("Plater")
    plant.add_changeovers("Saw", default=1)
    plant.add_stock("Tube", 5)
    plant.add_stock("Tube", 4, arrives=11)
    for name, due, family, booth, hours, size in (
        ("A", 60, "thin", "Booth 1", (2, 8, 4), 3),
        ("B", 50, "thick", "Booth 2", (2, 8, 3), 5),
    ):
        order = plant.add_job(name, due=due, deadline=due + 20, earliness=1)
        cut = order.add_operation(
            "Saw", hours[0], name="cut", family=family, takes={"Tube": 4}, blocking=name == "B"
        )
        cut.add_need("Setter", changeover=True).add_need("Setter", first=1)
        order.add_operation(booth, hours[1], name="weld").add_need(skill="welding").add_need("Jig")
        order.add_operation("Oven", hours[2], name="bake", family="grey", size=size)
        order.add_operation("Plater", 18, name="plate")
        order.add_operation(None, 3, name="pack").add_need("Packers", 2 if name == "A" else 1)
    nobody, (first, second, setter, packers, jig) = [], range(5)
    crews = [
        *([setter, setter], [[first, second], jig], nobody, nobody, [packers]),
        *([setter, setter], [[second, first], jig], nobody, nobody, [packers]),
    ]
    starts = [6, 8, 32, 36, 54, 11, 16, 32, 36, 54]
    return jss.Schedule(plant.build(), starts, resources=crews)
