"""A problem as CP-SAT's model."""

from collections.abc import Iterator

from jsshybrid.models.problem import Problem


def model_lines(problem: Problem) -> Iterator[str]:
    """The model in text format. Start i is variable i and interval i; the makespan comes last."""
    makespan = len(problem)
    durations, tails = problem.durations.tolist(), problem.tails.tolist()

    def apart(first: int, second: int, gap: int) -> str:
        terms = f"vars:[{first},{second}] coeffs:[-1,1]"
        return f"constraints{{linear{{{terms} domain:[{gap},{problem.upper}]}}}}"

    for earliest, latest in zip(
        problem.heads.tolist(), problem.latest_starts.tolist(), strict=True
    ):
        yield f"variables{{domain:[{earliest},{latest}]}}"
    yield f"variables{{domain:[{problem.lower},{problem.upper}]}}"
    for operation, duration in enumerate(durations):
        start, size = f"vars:{operation} coeffs:1", f"offset:{duration}"
        yield f"constraints{{interval{{start{{{start}}} size{{{size}}} end{{{start} {size}}}}}}}"
    for group in problem.groups:
        yield f"constraints{{no_overlap{{intervals:{group.tolist()}}}}}"
    for before, after in problem.arcs.tolist():
        yield apart(before, after, durations[before])
    for final in problem.finals.tolist():
        yield apart(final, makespan, durations[final] + tails[final])
    yield f"objective{{vars:{makespan} coeffs:1}}"
