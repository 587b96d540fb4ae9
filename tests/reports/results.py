import jsshybrid as jss
from jsshybrid.problem.changes import Changes, Dropped, Move
from tests.small_plants import paint_plan


def result_of(schedule, **settings):
    run = {"lower_bound": 0, "method": "m", "seconds": 1, "iterations": 1, "seed": 0}
    return jss.Result(schedule=schedule, **run | settings)


def replanned():
    """B has changed its machine and C its time, A is new, and D is gone."""
    changes = Changes(
        now=0,
        frozen_until=0,
        moved=(Move(2, "time", "Booth", 4), Move(1, "machine", "Booth", 1)),
        added=(0,),
        dropped=(Dropped("D", 0, "Brush", 5),),
        notes=("=A note",),
    )
    return result_of(paint_plan(origin="2027-01-04T06:00"), changes=changes)
