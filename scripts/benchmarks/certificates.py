"""What a certificate adds to a proof from an optimal schedule, and what checking it takes."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jsshybrid as jss
from jsshybrid.certificates import checker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="*", default=["ft10", "la21", "seti5cc"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=5)


def run(options: argparse.Namespace) -> None:
    print("instance   plain  logged  written      MB   check  check's MB")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.instances:
            best, path = jss.solve(jss.read(name), time_limit=60), Path(folder, "proof.gz")
            runs = [
                (_seconds(best, None, seed, options)[0], *_seconds(best, path, seed, options))
                for seed in range(options.seeds)
            ]
            plain, logged, written = map(statistics.median, zip(*runs, strict=True))
            size, (check, memory) = path.stat().st_size / 1e6, _checking(path)
            figures = "".join(f"{own:8.2f}" for own in (plain, logged, written, size, check))
            print(f"{name:8}{figures}{memory:12.0f}", flush=True)


def _seconds(
    best: jss.Result, path: Path | None, seed: int, options: argparse.Namespace
) -> tuple[float, float]:
    """Up to the proof, and up to the end."""
    began = time.perf_counter()
    result = jss.solve(
        best.instance, "exact", start=best, certificate=path, seed=seed, workers=options.workers
    )
    return result.history[-1].seconds, time.perf_counter() - began


def _checking(path: Path) -> tuple[float, float]:
    """Seconds and peak megabytes, as Linux counts them."""
    script = (
        f"import runpy; assert not runpy.run_path({checker.__file__!r})['main']({str(path)!r}); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    began = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-I", "-S", "-c", script])
    return time.perf_counter() - began, int(printed.split()[-1]) / 1e3
