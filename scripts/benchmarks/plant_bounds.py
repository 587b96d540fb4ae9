"""Hold the bounds for plants against the catalogue, and time them on generated shops.

Exits with 1 if a bound exceeds a best known value.
"""

import argparse
import time
from collections import defaultdict
from statistics import mean

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.instances import catalogue
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.search.engines import engine_for

_FAMILIES = (
    *("barnes", "behnke", "brandimarte", "dauzere", "fattahi", "kacem", "naderi"),
    *("hurink_sdata", "hurink_edata", "hurink_rdata", "hurink_vdata", "sdst_hudata"),
    *("tardiness", "jit"),
)
_GENERATED = [
    ("factory", 2_000, 100),
    ("factory", 20_000, 1_000),
    ("flexible", 500, 20),
    ("flexible", 5_000, 20),
]


class _ByCpuTime(Search):
    """So that other work on the machine does not disturb the figures."""

    @property
    def elapsed(self) -> float:
        return time.process_time()


def bounds_of(plant: jss.Instance, seconds: float) -> tuple[float, float, float, float]:
    """The quick bound, the best without solvers, and the CPU seconds of each."""
    search = _ByCpuTime(plant, Budget.of(1e9, None, 1, 0))
    (engine := engine_for(search)).open("opening")
    began = time.process_time()
    quick = quick_bounds(plant)[1]
    between = time.process_time()
    best = max(engine.named_bounds()[plant.objective != "makespan"].values())
    if relaxation := engine.relaxation(seconds, search):
        best = max(best, relaxation[1]())
    in_units = plant.value_scale.to_units
    return in_units(quick), in_units(best), between - began, time.process_time() - between


def compare(families: list[str], every: int, seconds: float, *, whole: bool) -> bool:
    shares, is_sound = defaultdict(list), True
    for family in families:
        entries = [entry for entry in catalogue.entries().values() if entry.family == family]
        for name, known in [(e.name, e.upper_bound) for e in entries if e.upper_bound][::every]:
            quick, best, *_ = bounds_of(plant := jss.read(name), 0 if whole else seconds)
            best = jss.bound(plant, time_limit=seconds, workers=2).value_bound if whole else best
            print(name, quick, best, known, *["EXCEEDS IT"] * (best > known), flush=True)
            is_sound &= best <= known
            shares[family].append((quick / known, best / known))
    print("family, shops, quick and best bound as % of the best known value, shops closed")
    for family, own in shares.items():
        quicks, bests = zip(*own, strict=True)
        print(family, len(own), f"{mean(quicks):.1%} {mean(bests):.1%}", bests.count(1))
    return is_sound


def time_plants(files: list[str], seconds: float) -> None:
    print("plant, operations, quick and best bound, CPU seconds of each")
    for plant in map(jss.read, files) if files else (jss.generate(*own) for own in _GENERATED):
        figures = (round(figure, 2) for figure in bounds_of(plant, seconds))
        print(plant.name, plant.operation_count, *figures, flush=True)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", choices=["catalogue", "sizes"])
    parser.add_argument("names", nargs="*", help="families of the catalogue, or files for `sizes`")
    parser.add_argument("--seconds", type=float, default=8.0, help="for `assignment` or `prices`")
    parser.add_argument("--whole", action="store_true", help="time all of `bound`, on 2 workers")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th shop")


def run(options: argparse.Namespace) -> int:
    for kind in ("flexible", "factory"):  # So that no figure holds the loading of kernels.
        bounds_of(jss.generate(kind, 12, 2), 1)
    if options.part == "catalogue":
        families = options.names or list(_FAMILIES)
        return 0 if compare(families, options.every, options.seconds, whole=options.whole) else 1
    time_plants(options.names, options.seconds)
    return 0
