"""Lower bounds on the makespan."""

from jsshybrid.kernels.preemptive import preemptive_bounds
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, job_heads_and_tails


def preemptive_bound(shop: Shop) -> int:
    """The best of Jackson's preemptive bounds over all machines and jobs, in O(n log n)."""
    heads, tails = job_heads_and_tails(shop)
    bound = int((heads + shop.durations + tails).max())
    for side in (MACHINE, JOB) if shop.in_free_job.any() else (MACHINE,):
        bounds = preemptive_bounds(shop.resources[side], heads, shop.durations, tails)
        bound = max(bound, int(bounds.max()))
    return bound
