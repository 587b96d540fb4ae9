"""Time and memory of `jsshybrid solve` up to its first schedule, as shops grow tenfold."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = {
    "job": ((100, 100), (1000, 100), (1000, 1000)),
    "flexible": ((200, 50), (1000, 100)),
    "crewed": ((200, 37), (2000, 113), (20_000, 1130)),
}
COMMAND = (sys.executable, "-m", "jsshybrid")
REPEATS = 3


def measure(path: Path) -> tuple[float, float]:
    """Seconds and megabytes of a whole command that any schedule satisfies."""
    began = time.perf_counter()
    arguments = [*COMMAND, "solve", path, "--target", str(10**12), "--quiet"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the solve of {path.name} failed")
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - began, usage.ru_maxrss / per_megabyte


def operations_in(path: Path) -> int:
    """In another process, as our memory would count towards that of the timed ones."""
    code = "import sys, jsshybrid; print(jsshybrid.read(sys.argv[1]).operation_count)"
    return int(subprocess.check_output([sys.executable, "-c", code, path]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=SIZES, default="job")


def run(options: argparse.Namespace) -> None:
    kind = options.kind
    print("| operations | jobs × machines | seconds | peak memory, MB |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for jobs, machines in SIZES[kind]:
            path = Path(folder, f"{jobs}x{machines}.{'txt' if kind == 'job' else 'json'}")
            size = ["--jobs", str(jobs), "--machines", str(machines)]
            subprocess.run([*COMMAND, "generate", kind, *size, "--output", path], check=True)
            seconds, megabytes = min(measure(path) for _ in range(REPEATS))
            shape = f"{jobs} × {machines}"
            print(f"| {operations_in(path):,} | {shape} | {seconds:.2f} | {megabytes:.0f} |")
