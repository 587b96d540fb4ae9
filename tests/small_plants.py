"""Plants small enough to work out on paper, for the tests of what users see."""

import jsshybrid as jss


def paint_shop(**settings):
    """Booth works from 0 to 8 of every 10 hours. B is quickest there, but see `paint_plan`."""
    plant = jss.Plant("paint", **{"objective": "tardiness"} | settings)
    plant.add_machines("Booth", "Brush")
    plant.add_job("A", due=3, weight=2).add_operation("Booth", 4, family="red")
    plant.add_job("B", due=20).add_operation({"Booth": 1, "Brush": 3}, family="red")
    plant.add_job("C", due=9).add_operation("Booth", 4, family="blue")
    plant.add_changeovers("Booth", default=2)
    plant.add_calendar("Booth", period=10, shifts=[(0, 8)])
    return plant.build()


def paint_plan(**settings):
    """The optimum, 5. A is an hour late, B is on Brush, and C pauses and is three hours late."""
    return jss.Schedule(paint_shop(**settings), [0, 0, 6], [0, 1, 0])


def clashing_pins():
    plant = jss.Plant("clash")
    plant.add_job("A").add_operation("Saw", 4, name="cut", fixed=0)
    plant.add_job("B").add_operation("Saw", 4, name="trim", fixed=2)
    return plant.build()


def never_late():
    """No job can be late, and the makespan is too hard to prove in passing."""
    shop = jss.read("ta41")
    return shop.replace(dues=[10**6] * shop.job_count, objective="tardiness")
