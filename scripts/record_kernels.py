"""Rehearse every method, and write the kernels and types that it used to `repertoire.json`.

Run this after adding a kernel or changing what one takes. If no rehearsal reaches the new kernel,
add one below. With `--check` nothing is written, and the exit code tells whether all is in order.
"""
# mypy: allow-untyped-calls

import importlib.util
import json
import pkgutil
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest import mock

from numba import types

import jsshybrid as jss
from jsshybrid import features as has
from jsshybrid.bench.practice import practice_shop
from jsshybrid.engine.methods import METHODS
from jsshybrid.heuristics.hybrid import education
from jsshybrid.kernels.runtime.first_run import repertoire
from jsshybrid.kernels.runtime.first_run.waiting import without_shortcuts
from jsshybrid.kernels.runtime.jit import Kernel

# No solve calls it: tests check the prover's reasoning with it.
FOR_TESTS_ONLY = {"jsshybrid.kernels.prover.audit:audited_search"}

FLEXIBLE = frozenset({has.ALTERNATIVES})
DUE = frozenset({has.DUE_DATES, has.WEIGHTS, has.TARDINESS})
FACTORY = DUE | {has.ALTERNATIVES, has.FAMILIES, has.CHANGEOVERS, has.CALENDARS, has.RELEASES}


class Rehearsal(NamedTuple):
    """Under an iteration budget and with one worker, so that it always uses the same kernels."""

    method: str
    shop: jss.Instance
    iterations: int
    parameters: dict[str, Any] | None = None
    replans: bool = False
    #: Whether to act as a processor that has the instructions for the search in rows.
    in_rows: bool = False

    def play(self) -> jss.Result:
        method, shop, iterations, parameters, replans, in_rows = self
        with mock.patch.object(education, "rows_speedup", return_value=3 if in_rows else 1):
            result = jss.solve(
                shop, method, iterations=iterations, workers=1, parameters=parameters
            )
        if replans:
            longer = shop.replace(durations=shop.option_durations + 5)
            return jss.replan(longer, result, 0, method=method, iterations=iterations, workers=1)
        return result


def rehearsals() -> Iterator[tuple[str, Rehearsal]]:
    plain, plant = practice_shop(frozenset(), 8), practice_shop(FACTORY | {has.PINS}, 3)
    for name, method in METHODS.items():
        if name != "hybrid":
            shop, iterations = (jss.read("ta01"), 3000) if name == "exact" else (plain, 2)
            yield name, Rehearsal(name, shop, iterations)
            if not method.objection(plant):
                yield f"{name}, plant", Rehearsal(name, plant, 2)
    long_times = jss.generate("job", 12, 12, max_duration=10**9)
    yield "exact, long times", Rehearsal("exact", long_times, 3000)
    yield "replan", Rehearsal("dispatch", practice_shop(FACTORY, 4), 2, replans=True)
    population, windows = {"strategy": "population"}, {"strategy": "windows"}
    yield "hybrid", Rehearsal("hybrid", jss.read("ta21"), 500_000)
    yield "hybrid, in rows", Rehearsal("hybrid", jss.read("ta21"), 1_500_000, in_rows=True)
    yield (
        "hybrid, two stages",
        Rehearsal("hybrid", jss.generate("two-stage", 70, 40), 10, population),
    )
    yield "hybrid, large", Rehearsal("hybrid", jss.generate("job", 125, 125, seed=1), 20_000)
    yield "hybrid, flexible", Rehearsal("hybrid", practice_shop(FLEXIBLE, 20), 20_000)
    yield "hybrid, large flexible", Rehearsal("hybrid", practice_shop(FLEXIBLE, 500), 1000)
    for name, features, jobs, parameters in (
        ("due dates", DUE, 12, population),
        ("flexible due dates", DUE | FLEXIBLE, 12, population),
        ("due dates and shifts", DUE | {has.CALENDARS}, 12, population),
        ("large due dates", DUE, 100, windows),
        ("factory", FACTORY, 12, population),
        ("large factory", FACTORY, 100, windows),
        ("pins", FACTORY | {has.PINS}, 12, population),
    ):
        shop = practice_shop(features, jobs)
        yield f"hybrid, {name}", Rehearsal("hybrid", shop, 12_000_000 // jobs, parameters)


def all_kernels() -> dict[str, Kernel]:
    modules = pkgutil.walk_packages(jss.__path__, "jsshybrid.")
    sources = {found.name: importlib.util.find_spec(found.name) for found in modules}
    return {
        repertoire.name_of(member.py_func): member
        for name, spec in sources.items()
        # Importing all would need every optional library.
        if "runtime.jit" in spec.loader.get_source(name)  # type: ignore[union-attr]
        for member in vars(importlib.import_module(name)).values()
        if isinstance(member, Kernel)
    }


def entered(table: dict[str, Any], name: str, entry: object) -> str:
    """The entry's key in the table: the name, with primes if others have it already."""
    while table.setdefault(name, entry) != entry:
        name += "'"
    return name


def described(kind: Any, table: dict[str, Any]) -> str:
    """The key of a type, in the form that `repertoire` reads."""
    if isinstance(kind, types.Array):
        item = described(kind.dtype, table)
        name = f"{item}[{','.join(':' * kind.ndim)}]"
        return entered(table, name, ["array", item, kind.ndim, kind.layout, kind.mutable])
    if isinstance(kind, types.Record):
        fields = {name: described(member, table) for name, member in kind.members}
        return entered(table, f"{{{next(iter(fields))}}}", ["record", fields, kind.aligned])
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        members = [described(member, table) for member in kind.types]
        entry = ["tuple", named and repertoire.name_of(named), *members]
        return entered(table, (named or tuple).__name__, entry)
    return str(kind)


def record(kernels: dict[str, Kernel]) -> dict[str, dict[str, Any]]:
    kinds: dict[str, Any] = {}
    variants: dict[str, Any] = {}
    played = {}
    for title, rehearsal in rehearsals():
        for kernel in kernels.values():
            kernel._reset_overloads()
        with without_shortcuts():
            rehearsal.play()
        used = [
            entered(
                variants,
                name.removeprefix("jsshybrid.kernels."),
                [name, *(described(kind, kinds) for kind in signature)],
            )
            for name, kernel in sorted(kernels.items())
            for signature in kernel.signatures
        ]
        played[title] = {
            "method": rehearsal.method,
            "features": sorted(rehearsal.shop.features),
            "operations": rehearsal.shop.operation_count,
            "in_rows": rehearsal.in_rows,
            "variants": used,
        }
    return {"types": kinds, "variants": variants, "rehearsals": played}


def as_text(tables: dict[str, dict[str, Any]]) -> str:
    """JSON with a line for each entry, so that a change is easy to review."""
    parts = [
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(table[key])}" for key in sorted(table))
        + "\n}"
        for title, table in tables.items()
    ]
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main() -> str | None:
    kernels = all_kernels()
    tables = record(kernels)
    if "--check" not in sys.argv:
        repertoire.PATH.write_text(as_text(tables))
    elif repertoire.PATH.read_text() != as_text(tables):
        return f"{repertoire.PATH.name} is out of date: run scripts/record_kernels.py"
    reached = {name for name, *_ in tables["variants"].values()}
    if unreached := sorted(kernels.keys() - reached - FOR_TESTS_ONLY):
        return f"add a rehearsal to scripts/record_kernels.py that reaches {', '.join(unreached)}"
    return None


if __name__ == "__main__":
    sys.exit(main())
