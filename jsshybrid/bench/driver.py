"""`run_campaign`: plan, skip what is stored, make the other runs and save each as it ends."""

import logging
import numbers
import os
import threading
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from itertools import islice
from typing import Any

from jsshybrid.bench import provenance
from jsshybrid.bench.campaign import Campaign
from jsshybrid.bench.contenders import Entrant, settle
from jsshybrid.bench.measurement import attempt
from jsshybrid.bench.parallel import in_processes
from jsshybrid.bench.plan import MAX_RUNS, Source, Trial, plan, read_instances
from jsshybrid.bench.records import Failure, Fault, Outcome, Run, Slot
from jsshybrid.bench.resumption import with_stored_keys
from jsshybrid.bench.store import Store
from jsshybrid.bench.tables import grouped
from jsshybrid.cluster.connection import Connection, connect, is_alone
from jsshybrid.cluster.task_pool import run_tasks
from jsshybrid.engine.budget import MAX_WORKERS, Budget, usable_cores
from jsshybrid.errors import InputError
from jsshybrid.problem.instance import Instance

OnRun = Callable[[Run | Failure, int, int], object]

_logger = logging.getLogger(__name__)


def run_campaign(
    instances: Source | Iterable[Source],
    methods: Entrant | Iterable[Entrant] = (),
    *,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    parallel: int = 1,
    cluster: str | None = None,
    output: str | os.PathLike[str] | None = None,
    on_run: OnRun | None = None,
    objective: str | None = None,
) -> Campaign:
    """Run every method on every instance with every seed (a count means 0, 1, ...).

    A method is as in `solve`, a parameter file or a `Contender`; `parameters` go to each that has
    them. The limits and `workers` are for one run. `parallel` runs are made side by side in
    processes of their own; or all go to the Dask scheduler at `cluster`. Each run is saved in
    `output` as it ends, and one that is already there is not repeated. `on_run` gets each new
    run or failure, how many have ended and how many are planned. After Ctrl-C the campaign so far
    is returned, with `interrupted` set. `objective` overrides that of every instance.
    """
    budgets = _budgets(seeds, time_limit, iterations, _workers(workers, parallel, cluster))
    entrants = (
        [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else methods
    )
    sources = [instances] if isinstance(instances, Instance | str | os.PathLike) else instances
    trials = plan(read_instances(sources, objective), settle(entrants, parameters or {}), budgets)

    with nullcontext() if cluster is None else connect(cluster) as connection:
        ledger = _Ledger(trials, None if output is None else Store(output), on_run)
        try:
            with closing(_outcomes(ledger.missing(), parallel, connection)) as outcomes:
                for trial, outcome in outcomes:
                    ledger.enter(trial.slot, outcome)
        except KeyboardInterrupt:
            return ledger.campaign(interrupted=True)
    return ledger.campaign()


def _workers(workers: int | None, parallel: int, cluster: str | None) -> int:
    if not isinstance(parallel, numbers.Integral) or not 1 <= parallel <= MAX_WORKERS:
        raise InputError(f"parallel must be from 1 to {MAX_WORKERS}, not {parallel!r}")
    if cluster is not None:
        if parallel > 1:
            raise InputError("a cluster makes one run on each of its threads; leave out parallel")
        return 1 if workers is None else workers
    return max(usable_cores() // parallel, 1) if workers is None else workers


def _budgets(
    seeds: int | Iterable[int], time_limit: float | None, iterations: int | None, workers: int
) -> list[Budget]:
    listed = list(islice(seeds if isinstance(seeds, Iterable) else range(seeds), MAX_RUNS + 1))
    if not 1 <= len(listed) <= MAX_RUNS:
        raise InputError(f"the number of seeds must be from 1 to {MAX_RUNS:,}")
    return [Budget.of(time_limit, iterations, workers, seed) for seed in dict.fromkeys(listed)]


def _outcomes(
    trials: Sequence[Trial], parallel: int, connection: Connection | None
) -> Generator[tuple[Trial, Outcome], None, None]:
    if connection is not None:
        for trial, answer in run_tasks(connection, _attempt_on_worker, trials):
            yield trial, Fault(str(answer)) if isinstance(answer, Exception) else answer
    elif parallel > 1:
        yield from in_processes(trials, parallel)
    else:
        yield from ((trial, attempt(trial)) for trial in trials)


def _attempt_on_worker(trial: Trial, *, stop: threading.Event) -> Outcome:
    return attempt(trial, stop=stop, alone=is_alone())


class _Ledger:
    """Which slots have ended, kept in step with the store if there is one."""

    def __init__(self, trials: Sequence[Trial], store: Store | None, on_run: OnRun | None) -> None:
        self._trials = trials if store is None else with_stored_keys(trials, store)
        self._store = store
        self._on_run = on_run
        self._slots = [trial.slot for trial in self._trials]
        self._sharing = grouped(self._slots, lambda slot: slot.key)
        self._ended: dict[Slot, Run | Failure] = {}
        if store is not None:
            stored = {
                s: run for s, run in store.recall(self._slots).items() if isinstance(run, Run)
            }
            store.write_plan(self._slots)
            self._ended |= stored
            _announce(list(stored.values()), len(trials))

    def missing(self) -> list[Trial]:
        """One trial for each computation that is still to be made."""
        return list({t.slot.key: t for t in self._trials if t.slot not in self._ended}.values())

    def enter(self, made: Slot, outcome: Outcome) -> None:
        """Save an outcome, and give it to every slot that asks for the same computation."""
        if self._store is not None:
            self._store.save(made, outcome)
        for slot in self._sharing[made.key]:
            if isinstance(outcome, Fault):
                self._ended[slot] = Failure(
                    **vars(slot), cause=outcome.cause, details=outcome.details
                )
            else:
                self._ended[slot] = Run._from_document(slot, outcome)
            if self._on_run is not None:
                self._on_run(self._ended[slot], len(self._ended), len(self._slots))

    def campaign(self, *, interrupted: bool = False) -> Campaign:
        return Campaign._from_slots(self._slots, self._ended, interrupted)


def _announce(stored: Sequence[Run], planned: int) -> None:
    if stored:
        _logger.warning("Resuming: %d of %d runs are already stored.", len(stored), planned)
    if others := sum(run.versions != provenance.versions() for run in stored):
        _logger.warning("%d of them were made with other versions of the software.", others)
