"""How many small plants hybrid and cpsat prove optimal, and how soon.

The instances are found through JSSHYBRID_DATA. A run without a proof counts with its time limit.
"""

import argparse
import statistics

import jsshybrid as jss
from jsshybrid.instances import catalogue

_TEN_BY_TEN = ["ft10", "abz5", "abz6", *catalogue.expand("la16-20"), *catalogue.expand("orb*")]
_SLOW_SECONDS = 1.0


def _closed(family: str, prefix: str = "") -> list[str]:
    return [
        entry.name
        for entry in catalogue.entries().values()
        if entry.family == family and entry.name.startswith(prefix)
        if entry.lower_bound == entry.upper_bound
    ]


FAMILIES = {
    "barnes": _closed("barnes"),
    "edata": _closed("hurink_edata"),
    "rdata": _closed("hurink_rdata"),
    "fattahi": _closed("fattahi"),
    "oddla": catalogue.expand("oddla01-05") + catalogue.expand("oddla16-20"),
    "j30": _closed("rcpsp", prefix="j30"),
    "j60": _closed("rcpsp", prefix="j60"),
    "blocking": [f"{name}_blocking" for name in _TEN_BY_TEN],
    "nowait": [f"{name}_nowait" for name in _TEN_BY_TEN],
    "tardiness": [
        f"{name}_f{factor}"
        for name in catalogue.expand("la01-05") + catalogue.expand("la16-20")
        for factor in (1.3, 1.5, 1.6)
    ],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("families", nargs="*", default=list(FAMILIES), help=", ".join(FAMILIES))
    parser.add_argument("--sample", type=int, help="only so many of each, evenly spaced")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--workers", type=int, default=2)


def run(options: argparse.Namespace) -> None:
    limits = {"time_limit": options.time_limit, "workers": options.workers}
    for family in options.families:
        names = FAMILIES[family]
        count = min(options.sample or len(names), len(names))
        shops = [jss.read(names[(2 * n + 1) * len(names) // (2 * count)]) for n in range(count)]
        for method in ("hybrid", "cpsat"):  # Loading the kernels is no part of a proof.
            jss.solve(shops[0], method, time_limit=0.7, workers=options.workers)
        runs = []
        for shop in shops:
            runs.append([jss.solve(shop, method, **limits) for method in ("hybrid", "cpsat")])
            print(
                f"  {shop.name:16}",
                *(f"{r.seconds:6.2f} {r.status:9}" for r in runs[-1]),
                flush=True,
            )
        proved = [
            sum(own.status == "optimal" for own in method) for method in zip(*runs, strict=True)
        ]
        ratios = [
            theirs.seconds / ours.seconds
            for ours, theirs in runs
            if theirs.seconds > _SLOW_SECONDS and "optimal" in (ours.status, theirs.status)
        ]
        faster = f"{statistics.geometric_mean(ratios):.1f}" if ratios else "-"
        print(f"{family}: {count} shops; hybrid proves {proved[0]} and cpsat {proved[1]}; ", end="")
        print(f"{faster} times as fast on {len(ratios)}", flush=True)
