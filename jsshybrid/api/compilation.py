"""`compile_kernels`: fills the cache ahead of the first solve, by rehearsing every method."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jsshybrid import blocks
from jsshybrid.api.replan import replan
from jsshybrid.api.solve import solve
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import METHODS
from jsshybrid.errors import InputError
from jsshybrid.instances.generators import generate
from jsshybrid.instances.practice import practice_shop, special_shops
from jsshybrid.kernels.runtime.cache import cache_folder, is_writable
from jsshybrid.kernels.runtime.jit import require_compiler
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.models.prover.prover import Prover
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.notices import keeping
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.processes import own_process

#: Kernels of different groups have little in common, so processes can compile them side by side.
GROUPS = (
    *("plants", "job shops", "papers", "crews", "special shops", "flexible shops"),
    *("provers", "blocks"),
)

_FLEXIBLE = frozenset({has.ALTERNATIVES})
_DUE = frozenset({has.DUE_DATES, has.WEIGHTS, has.TARDINESS})
_FACTORY = _DUE | _FLEXIBLE | {has.FAMILIES, has.CHANGEOVERS, has.CALENDARS, has.RELEASES, has.PINS}


class _Rehearsal(NamedTuple):
    shop: Instance
    iterations: int
    method: str = "hybrid"
    strategy: str | None = None


def compile_kernels(*, workers: int | None = None) -> Path:
    """Compile whatever any solve may need and the cache lacks. Returns the cache's folder.

    `workers` processes do it, by default one for each core.
    """
    require_compiler()
    folder, workers = cache_folder(), Budget.of(None, None, workers, 0).workers
    if not (is_writable() or any(folder.glob("*.nbc"))):
        cause = "the kernels cannot be kept here; set JSSHYBRID_CACHE to a writable folder"
        raise InputError(cause, str(folder))
    if workers == 1 or getattr(sys, "frozen", False):
        for group in GROUPS:
            rehearse(group)
        return folder
    with ExitStack() as stack:
        processes = [stack.enter_context(own_process()) for _ in GROUPS[:workers]]
        for done in [own.submit(rehearse, group) for own, group in zip(cycle(processes), GROUPS)]:
            done.result()
    return folder


@keeping(is_quiet=True)
def rehearse(group: str) -> None:
    """Under an iteration budget so that it always uses the same kernels."""
    if group == "blocks":
        _rehearse_blocks()
    for shop, iterations, method, strategy in _rehearsals(group):
        parameters: dict[str, Any] = {"strategy": strategy} if strategy else {}
        result = solve(shop, method, iterations=iterations, workers=2, parameters=parameters)
        if method == "dispatch":
            longer = shop.replace(durations=shop.modes.durations + 5)
            replan(longer, result, 0, method=method, iterations=iterations, workers=1)
        if method == "exact":  # Whether two workers get to share clauses depends on their timing.
            prover = Prover(
                Formulation(SubProblem.whole(shop)), np.random.default_rng(0), np.zeros(1, np.uint8)
            )
            prover.ask(shop.horizon)
            prover.hear(prover.tell(), 0)


def _rehearse_blocks() -> None:
    shop = practice_shop(frozenset(), 8)
    selection = blocks.Selection(shop)
    selection.release()
    for machine in selection.rate():
        selection.sequence(machine)
    selection.estimate(move := selection.moves("N1")[0])
    selection.apply(move)
    selection.undo()
    selection.critical_path()
    selection.descend()
    Schedule.from_sequences(shop, selection.schedule().sequences())
    blocks.Decoder(shop)(shop.durations)
    blocks.Dispatcher(shop)


def _rehearsals(group: str) -> Iterator[_Rehearsal]:
    if group == "plants":
        yield _Rehearsal(practice_shop(_DUE, 12), 1_000_000, strategy="population")
        yield _Rehearsal(practice_shop(_FACTORY, 12), 20_000, strategy="population")
        yield _Rehearsal(practice_shop(_FACTORY, 12), 20_000, strategy="windows")
    elif group == "crews":
        yield _Rehearsal(crewed := practice_shop(_FACTORY | {has.RESOURCES, has.SETTERS}, 15), 5000)
        yield _Rehearsal(crewed, 100, strategy="population")
    elif group == "special shops":
        yield from (_Rehearsal(shop, 100) for shop in special_shops(8).values())
    elif group == "job shops":
        yield _Rehearsal(generate("two-stage", 20, 16), 200_000)
        yield _Rehearsal(generate("job", 125, 125, seed=1), 20_000)
        yield _Rehearsal(generate("partial", 15, 15), 20_000)
    elif group == "provers":
        for longest in (99, 10**9):
            yield _Rehearsal(generate("job", 12, 12, max_duration=longest), 3000, "exact")
        yield _Rehearsal(practice_shop(_DUE, 12), 3000, "exact")
    elif group == "papers":
        for name in METHODS.keys() - {"hybrid", "dispatch", "exact", "cpsat", "mip", "lns"}:
            yield _Rehearsal(practice_shop(frozenset(), 8), 2, name)
    elif group == "flexible shops":
        yield _Rehearsal(practice_shop(_FLEXIBLE, 20), 20_000)
        yield _Rehearsal(practice_shop(_FLEXIBLE | {has.FAMILIES, has.CHANGEOVERS}, 8), 20_000)
        yield _Rehearsal(practice_shop(_FACTORY - {has.PINS}, 4), 2, "dispatch")
