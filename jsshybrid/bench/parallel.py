"""Several runs side by side, each in a process of its own: no shared lock, clock or crash."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack

from jsshybrid.bench.measurement import attempt, warm_up
from jsshybrid.bench.plan import Trial
from jsshybrid.bench.records import Fault, Outcome
from jsshybrid.processes import own_process


def in_processes(
    trials: Sequence[Trial], count: int
) -> Generator[tuple[Trial, Outcome], None, None]:
    """Each trial with its outcome, as it ends. Closing the generator ends the processes."""
    for trial in trials:
        warm_up(trial)  # So that kernels are compiled once, and where the notice is heard.
    waiting, idle = list(reversed(trials)), list[Executor]()
    running: dict[Future[Outcome], tuple[Trial, Executor]] = {}
    with ExitStack() as stack:
        while waiting or running:
            while waiting and len(running) < count:
                pool = idle.pop() if idle else stack.enter_context(own_process())
                trial = waiting.pop()
                running[pool.submit(attempt, trial)] = trial, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial, pool = running.pop(future)
                if future.exception() is None:
                    idle.append(pool)
                    yield trial, future.result()
                else:
                    yield trial, Fault("its process ended", str(future.exception()))
