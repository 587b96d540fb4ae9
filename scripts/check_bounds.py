"""Hold our bounds against every public instance's best known value. Exits with 1 on a fault.

Where the prover takes the shop, it is also asked for that value, which it must not refute; and
it looks for a local search's value, with every step audited against that schedule. A plant
is solved: its schedule must pass the checker, and the verdict must agree with the catalogue's.
"""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import jsshybrid as jss
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.reduction import reduced
from jsshybrid.instances import catalogue
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.models.prover.prover import WORK_PER_SECOND, Prover, Verdict
from jsshybrid.models.subproblem import SubProblem

#: It is listed, but is no fault: more time may settle it.
UNDECIDED = "neither a schedule nor a proof that there is none"
_WITNESS_MOVES = 20_000


def faults_of(shop: jss.Instance, known: int | None, seconds: float) -> Iterator[str]:
    bounds = dict(jss.bound(shop, time_limit=0).value_by_name)
    core = reduced(shop).core
    with suppress(TooLargeError, jss.NoScheduleError):
        if core is not None and not find_method("exact").objection(core):
            switches = {"proof": False}
            found = jss.solve(core, iterations=_WITNESS_MOVES, workers=1, parameters=switches)
            known = min(known or found.value, found.value)
            bounds["exact"] = jss.solve(shop, "exact", time_limit=seconds, workers=1).value_bound
            model = Formulation(SubProblem.whole(core, found.schedule))
            for limit in (found.value, known):
                rng, go_on = np.random.default_rng(0), np.zeros(1, np.uint8)
                prover = Prover(model, rng, go_on, found.schedule)
                prover.ask(round(core.value_scale.to_ticks(limit)))
                if prover.run(seconds * WORK_PER_SECOND / 4) == Verdict.REFUTED:
                    yield f"{limit} is refuted"
    if known is not None:
        yield from (f"{name} {bound} > {known}" for name, bound in bounds.items() if bound > known)


def faults_of_solve(plant: jss.Instance, entry: catalogue.Entry, seconds: float) -> Iterator[str]:
    try:
        result = jss.solve(plant, time_limit=seconds, workers=2)
    except jss.NoScheduleError as error:
        if error.proved and not entry.infeasible:
            yield f"proved to have no schedule, but {entry.upper_bound} is known"
        elif not error.proved:
            yield UNDECIDED
        return
    yield from map(str, jss.verify(plant, result.schedule).violations)
    if entry.infeasible:
        yield f"has a schedule of {result.value}, but is known to have none"
    elif result.value_bound > entry.upper_bound:
        yield f"solve {result.value_bound} > {entry.upper_bound}"
    if result.value < entry.lower_bound:
        yield f"{result.value} is below the published bound {entry.lower_bound}"


def check(source: str, seconds: float) -> list[str] | None:
    """The faults, or None if the instance cannot be had."""
    try:
        shop = jss.read(source)
    except jss.InputError:
        return None
    entry = catalogue.best_known(shop)
    try:
        faults = list(faults_of_solve(shop, entry, seconds)) if entry and shop.is_plant else []
        if not (entry and entry.infeasible):
            faults += faults_of(shop, entry and entry.upper_bound, seconds)
    except (AssertionError, RuntimeError) as error:
        return [str(error)]
    return faults


def names_of(pattern: str) -> list[str]:
    family = [entry.name for entry in catalogue.entries().values() if entry.family == pattern]
    return family or catalogue.expand(pattern)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "instances", nargs="*", default=["*"], help="names, families, ranges or files"
    )
    parser.add_argument("--time-limit", type=float, default=1.0, help="seconds an instance")
    parser.add_argument("--parallel", type=int, default=1)
    options = parser.parse_args()
    sources = [name for pattern in options.instances for name in names_of(pattern)]
    with ProcessPoolExecutor(options.parallel) as pool:
        outcomes = list(pool.map(partial(check, seconds=options.time_limit), sources))
    for source, faults in zip(sources, outcomes, strict=True):
        for fault in ["not available"] if faults is None else faults:
            print(f"{Path(source).name}: {fault}")
    checked = [set(faults) - {UNDECIDED} for faults in outcomes if faults is not None]
    undecided = sum(UNDECIDED in faults for faults in outcomes if faults)
    counts = f"{sum(map(bool, checked))} with faults, {undecided} undecided"
    print(f"{len(checked)} of {len(sources)} checked; {counts}.")
    return int(any(checked) or not checked)


if __name__ == "__main__":
    sys.exit(main())
