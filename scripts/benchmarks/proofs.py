"""Time the native prover beside CP-SAT, as each refutes one less than a shop's optimum."""

import argparse
import time

import jsshybrid as jss
from jsshybrid.instances import catalogue


def seconds_to_prove(best: jss.Result, prover: str, workers: int) -> str:
    began = time.perf_counter()
    proof = jss.verify(
        best.instance, best, prove=True, prover=prover, time_limit=60, workers=workers
    ).proof
    return f"{time.perf_counter() - began:.2f}" if proof and proof.verdict == "optimal" else "none"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="*", default=["ft10", "ta01", "orb01", "la40", "la21"])
    parser.add_argument("--workers", type=int, default=2)


def run(options: argparse.Namespace) -> None:
    warm_up = jss.solve(jss.generate("job", 8, 8, seed=1))
    for prover in ("exact", "cpsat"):
        seconds_to_prove(warm_up, prover, options.workers)
    print("instance   solve   exact   cpsat")
    for name in (name for given in options.instances for name in catalogue.expand(given)):
        best = jss.solve(jss.read(name), time_limit=60, workers=options.workers)
        exact, cpsat = (seconds_to_prove(best, p, options.workers) for p in ("exact", "cpsat"))
        print(f"{name:8} {best.seconds:7.2f} {exact:>7} {cpsat:>7}", flush=True)
