"""What lies ahead of each operation, as a due-date rule needs to know it."""

from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.timing import locate, work_before
from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.runtime.types import Records
from jsshybrid.kernels.shop import arcs_of


@kernel
def look_ahead(plant: PlantArrays, outlook: Records, link_share: float) -> None:
    """Pass three fields back along the precedences. They come in as each operation's own.

    `work` becomes that of the longest chain to the job's end. `weight` gains a share of the weights
    of linked jobs. `latest`, a due date, becomes the start that leaves each operation its `lead`
    of working time on its `calendar`; what is overdue at time 0 gets a negative one.
    """
    for operation in plant.order[::-1]:
        own, job = outlook[operation], plant.operations[operation].job
        work, linked = 0.0, 0.0
        for arc in arcs_of(plant.successors, operation):
            successor = plant.successors.operations[arc]
            later = outlook[successor]
            own.latest = min(own.latest, later.latest - plant.operations[operation].lag)
            if plant.operations[successor].job == job:
                work, own.weight = max(work, later.work), max(own.weight, later.weight)
            else:
                linked += link_share * later.weight
        own.work, own.weight = own.work + work, own.weight + linked
        if own.calendar >= 0 and own.latest > 0:
            spare = work_before(plant, own.calendar, own.latest) - own.lead
            own.latest = locate(plant, own.calendar, spare)[0] if spare > 0 else spare
        else:
            own.latest -= own.lead
