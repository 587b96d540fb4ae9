"""Schedules that beat the catalogue's best known value: find and keep them, or check them.

A file in records/ has a line for each job. It gives how long each operation waits after the one
before it, which packs far smaller than start times. Its first line tells the value and the command.
If the shop has alternatives, a second line for each job follows at the end, with its machines.
If people are to be chosen, the last line has the resource of each post.
"""

import argparse
import itertools
import lzma
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import jsshybrid as jss
from jsshybrid.instances import catalogue

FOLDER = Path(__file__).parents[1] / "records"
_SUFFIX = ".txt.xz"
# A larger schedule is confirmed in parts, each within minutes.
_MOST_FOR_CPSAT = 100_000


def kept_names(folder: Path = FOLDER) -> list[str]:
    return sorted(path.name.removesuffix(_SUFFIX) for path in folder.glob(f"*{_SUFFIX}"))


def _by_job(shop: jss.Instance, values: np.ndarray) -> list[np.ndarray]:
    return np.split(values, np.flatnonzero(np.diff(shop.jobs)) + 1)


def write(schedule: jss.Schedule, path: Path, command: str) -> None:
    shop = schedule.instance
    ends = schedule.starts + schedule.durations
    jobs = zip(_by_job(shop, schedule.starts), _by_job(shop, ends), strict=True)
    rows = [starts - np.append(0, ends[:-1]) for starts, ends in jobs]
    if shop.has_alternatives:
        rows += _by_job(shop, schedule.machines)
    if (shop.posts.option_counts > 1).any():
        rows.append(schedule.picks)
    lines = [f"# {schedule.value} by: {command}", *(" ".join(map(str, row)) for row in rows), ""]
    path.write_bytes(lzma.compress("\n".join(lines).encode()))


def read(shop: jss.Instance, path: Path) -> jss.Schedule:
    with lzma.open(path, "rt") as file:
        numbers = np.array(file.read().partition("\n")[2].split(), np.int64)
    waits, chosen, last = np.split(
        numbers, shop.operation_count * np.array([1, 1 + shop.has_alternatives])
    )
    picks = last if len(last) else None
    machines = chosen if shop.has_alternatives else None
    durations = jss.Schedule(shop, waits, machines, picks).durations
    ends = np.concatenate([steps.cumsum() for steps in _by_job(shop, waits + durations)])
    return jss.Schedule(shop, ends - durations, machines, picks)


def is_confirmed(schedule: jss.Schedule, most: int = _MOST_FOR_CPSAT) -> bool:
    return all(
        jss.verify(part.instance, part, cp=True, time_limit=600).cp_confirmed
        for part in _parts(schedule, most)
    )


def _parts(schedule: jss.Schedule, most: int) -> Iterator[jss.Schedule]:
    """Each rule concerns one job or one machine, so groups of jobs and of machines cover all."""
    shop = schedule.instance
    count = math.ceil(shop.operation_count / most)
    if count == 1:
        yield schedule
        return
    steps = np.column_stack([shop.machines, shop.durations])
    for owners, group in itertools.product((shop.jobs, shop.machines), range(count)):
        is_in = owners % count == group
        jobs = zip(_by_job(shop, steps), _by_job(shop, is_in), strict=True)
        part = jss.Instance.from_jobs(own[kept].tolist() for own, kept in jobs if kept.any())
        yield jss.Schedule(part, schedule.starts[is_in])


def keep(name: str, schedule: jss.Schedule, command: str, folder: Path = FOLDER) -> bool:
    """Save a schedule if it beats both the catalogue and the one that is kept."""
    path, best = folder / f"{name}{_SUFFIX}", catalogue.entries()[name].upper_bound
    if path.exists():
        best = min(best, read(schedule.instance, path).value)
    if schedule.value >= best:
        return False
    if not is_confirmed(schedule):
        raise RuntimeError(f"CP-SAT does not confirm the schedule of {name}")
    folder.mkdir(exist_ok=True)
    write(schedule, path, command)
    return True


def offer(name: str, schedule: jss.Schedule, **limits: float | None) -> None:
    """Keep a record that `jss.solve` found within these limits, with the command for them."""
    given = {key.replace("_", "-"): value for key, value in limits.items() if value is not None}
    flags = " ".join(f"--{key} {value:.12g}" for key, value in given.items())
    command = f"jsshybrid solve {name} {flags}"
    if keep(name, schedule, command):
        print(f"kept {schedule.value} by: {command}", flush=True)


def find(name: str, options: argparse.Namespace) -> None:
    limits = {"time_limit": options.time_limit, "workers": 2, "seed": options.seed}
    result = jss.solve(jss.read(name), **limits)
    print(name, result.value, "listed:", catalogue.entries()[name].upper_bound, flush=True)
    offer(name, result.schedule, **limits)


def check(name: str, options: argparse.Namespace) -> None:
    schedule = read(jss.read(name), FOLDER / f"{name}{_SUFFIX}")
    if not is_confirmed(schedule):
        raise SystemExit(f"CP-SAT does not confirm the schedule of {name}")
    print(name, schedule.value, "listed:", catalogue.entries()[name].upper_bound, flush=True)
    if options.export:
        options.export.mkdir(exist_ok=True)
        jss.save(schedule, options.export / f"{name}.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["find", "check"])
    parser.add_argument("names", nargs="*", help="catalogue names; by default those that are kept")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--export", type=Path, help="a folder for the checked schedules as CSV")
    options = parser.parse_args()
    for name in options.names or kept_names():
        (find if options.action == "find" else check)(name, options)


if __name__ == "__main__":
    main()
