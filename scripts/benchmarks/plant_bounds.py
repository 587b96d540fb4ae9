"""Hold the bounds for plants against the catalogue, and time them on generated shops.

Exits with 1 if a bound exceeds a best known value.
"""

import argparse
import time
from collections import defaultdict
from statistics import mean

import numpy as np

import jsshybrid as jss
from jsshybrid.instances import catalogue
from jsshybrid.models.bounds.assignment import assignment_bound
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.models.bounds.quick import quick_bounds

_SECONDS, _PRICE_SECONDS = 3.0, 0.5
_FAMILIES = (
    *("barnes", "behnke", "brandimarte", "dauzere", "fattahi", "kacem", "naderi"),
    *("hurink_sdata", "hurink_edata", "hurink_rdata", "hurink_vdata", "sdst_hudata", "tardiness"),
)
_GENERATED = [
    ("factory", 2_000, 100),
    ("factory", 20_000, 1_000),
    ("flexible", 500, 20),
    ("flexible", 5_000, 20),
]


def bounds_of(plant: jss.Instance) -> tuple[int, int, float, float]:
    """The quick bound, the best of both, and the CPU seconds of each."""
    began = time.process_time()
    best = quick = quick_bounds(plant)[1]
    between = time.process_time()
    if plant.objective == "makespan":
        best = assignment_bound(plant, _SECONDS)
    elif (prices := Prices(plant, jss.solve(plant, "dispatch", iterations=1).makespan)).apply:
        best = max(quick, prices.find(prices.rounds_in(_PRICE_SECONDS), np.zeros(1, np.uint8)))
    return quick, best, between - began, time.process_time() - between


def compare() -> bool:
    families, is_sound = defaultdict(list), True
    for entry in catalogue.entries().values():
        if entry.family in _FAMILIES:
            quick, best, *_ = bounds_of(jss.read(entry.name))
            if best > entry.upper_bound:
                print(f"{entry.name}: {best} exceeds {entry.upper_bound}")
                is_sound = False
            if entry.upper_bound:
                families[entry.family].append((quick / entry.upper_bound, best / entry.upper_bound))
    print("family, shops, quick and best bound as % of the best known value, shops closed")
    for family, shares in families.items():
        quicks, bests = zip(*shares, strict=True)
        print(family, len(shares), f"{mean(quicks):.1%} {mean(bests):.1%}", bests.count(1))
    return is_sound


def time_generated() -> None:
    bounds_of(jss.generate("flexible", 5, 5))
    print("kind, operations, quick and best bound, CPU seconds of each")
    for kind, jobs, machines in _GENERATED:
        plant = jss.generate(kind, jobs, machines)
        print(kind, plant.operation_count, *(round(figure, 2) for figure in bounds_of(plant)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", choices=["catalogue", "sizes"])


def run(options: argparse.Namespace) -> int:
    if options.part == "catalogue":
        return 0 if compare() else 1
    time_generated()
    return 0
