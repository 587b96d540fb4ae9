"""The public benchmark instances by name, and their best known bounds (for reporting only)."""

import csv
import difflib
import fnmatch
import hashlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path, PurePosixPath
from types import MappingProxyType
from typing import NamedTuple

from jsshybrid.errors import InputError, blaming
from jsshybrid.instances import downloads
from jsshybrid.instances.generators import taillard
from jsshybrid.instances.variants import split_variant
from jsshybrid.io import files
from jsshybrid.io.detection import parse
from jsshybrid.io.options import Options
from jsshybrid.problem.features import EARLINESS_TARDINESS, MAKESPAN, require_taken
from jsshybrid.problem.fingerprints import fingerprint, without_idle_fields
from jsshybrid.problem.instance import Instance

BOUNDS_SOURCE = f"github.com/{downloads.REPOSITORY}, commit {downloads.COMMIT[:7]}"
BOUNDS_DATE = "2026-08"
#: The engines whose results in 600 s on 4 cores the source publishes.
ENGINES = {"optalcp": "OptalCP", "cpo": "CP Optimizer", "cpsat": "CP-SAT"}

_RUNS = "as run for github.com/ScheduleOpt/optalcp-benchmarks, commit adcef15 (2023)"
_QUOTED_JIT = "as quoted in github.com/joaogabrielferr/JIT-JSS, commit 86cd1c2"
# Where an upper bound is from, by the key in the tables.
_SOURCES = {
    "scheduleopt": f"{BOUNDS_SOURCE} ({BOUNDS_DATE})",
    "pyjobshop": "github.com/PyJobShop/Experiments, commit 754bb11",
    "quoted": "as quoted in github.com/Marci172/schweminOPT-schedules (2026-11)",
    "self-reported": "self-reported in github.com/Marci172/schweminOPT-schedules (2026-11)",
    "self-reported-jobshop": "self-reported in github.com/Marci172/schweminOPT-schedules, "
    "commit 01d4b32 (2026-11-07)",
    "bierwirth": "Bierwirth and Kuhpfahl (2017), as quoted in "
    "github.com/Marci172/schweminOPT-schedules (2026-11)",
    "optalcp": "OptalCP, as run for github.com/Marci172/schweminOPT-schedules (2026-11)",
    "ns4s": "a schedule in github.com/Zoommy/NS4S, commit e98e241 (2025)",
    "second-hand": "a list of best known values, at second hand and undated",
    "laborie": "github.com/plaborie/cpoptimizer, commit 58ef77b (results up to 2005)",
    "ugent": "solutionsupdate.ugent.be (2024-09-18), as quoted in "
    "github.com/PyJobShop/Experiments, commit 754bb11",
    "kobe": "github.com/ptal/kobe-scheduling, commit a36af08 (undated)",
    "hutter": "Hutter and others (2025), github.com/jrc-rodec/FJSSP-W-Benchmarking, commit eb1d283",
    "entrant": "a schedule in github.com/xuqqqqq/FJSSP-W, commit f9e8a6f (2026-04-23)",
    "optalcp-runs": f"OptalCP, {_RUNS}",
    "cpo-runs": f"CP Optimizer, {_RUNS}",
    "report": "github.com/spartan-lnx/NWJSSP, commit 0efa423, at second hand and undated",
    "tempo": "github.com/ehebrard/Tempo, commit 54e71c7 (undated)",
    "dos-santos": f"dos Santos (2010), {_QUOTED_JIT}",
    "ahmadian": f"Ahmadian (2021), {_QUOTED_JIT}",
    "self-reported-jit": "self-reported in github.com/maiconpml/aad-jitjs, commit fb3b102",
}
_SCHEDULEOPT = f"{downloads.REPOSITORY}/{downloads.COMMIT}"
# Each table, and what its rows leave unsaid. `root` is where the paths in that commit begin.
_TABLES = {
    "catalogue.csv": {"commit": _SCHEDULEOPT, "root": "jobshop/instances/text"},
    "catalogue_plants.csv": {"commit": _SCHEDULEOPT, "root": "flexible-jobshop/instances"},
    "catalogue_rules.csv": {},
    "catalogue_jit.csv": {
        "commit": "maiconpml/aad-jitjs/fb3b102bfae55bd1e56e5d06229b06c9958ac360",
        "root": "instances/baptiste-2008",
        "family": "jit",
        "objective": EARLINESS_TARDINESS,
    },
}
_INFEASIBLE = "infeasible"

_RANGE = re.compile(r"(.*\D)(\d{1,6})-(?:\1)?(\d{1,6})")
_HURINK = re.compile(r".+_[serv]data")
_SUBFOLDERS = (
    *("", "jobshop", "openshop", "tardiness/base"),
    *("printing/small", "printing/medium", "printing/large"),
)
_SUFFIXES = (".txt", ".zip", ".json", "", ".fjs", ".dat", ".sm", ".sch", ".gz")


class Bounds(NamedTuple):
    """What an engine proved and found. The upper bound is None where it found no schedule."""

    lower_bound: int | None
    upper_bound: int | None


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A public instance. `published` has the results of each of `ENGINES`, by its key.

    The bounds are values of `objective`; the lower is 0 where none is published. `source` says
    where the upper one is from. If it is `self_reported`, only its author has checked it. An
    instance that is `infeasible` has no schedule, and None as its upper bound.
    """

    name: str
    family: str
    jobs: int
    machines: int
    lower_bound: int
    upper_bound: int | float | None
    published: Mapping[str, Bounds] = field(hash=False)
    objective: str = MAKESPAN
    source: str = _SOURCES["scheduleopt"]
    self_reported: bool = False

    @property
    def infeasible(self) -> bool:
        return self.upper_bound is None


def entries() -> Mapping[str, Entry]:
    """The instances with known bounds, by name."""
    return MappingProxyType(_entries())


def expand(pattern: str) -> list[str]:
    """The names in a range (`ta41-50`) or a shell pattern (`dct-long-*`).

    Anything else, such as a file or a single name, comes back as it is, for `read` to judge.
    """
    known = _known_names()
    if files.exists(pattern) or pattern in known:
        return [pattern]
    if span := _RANGE.fullmatch(pattern):
        prefix, first, last = span.groups()
        names = [f"{prefix}{n:0{len(first)}}" for n in range(int(first), int(last) + 1)]
        if prefix + first in known:
            if not names or not set(names) <= set(known):
                raise InputError(f"the catalogue has no range from {first} to {last}", pattern)
            return names
    matches = [name for name in known if fnmatch.fnmatchcase(name, pattern)]
    if pattern != "*" and "_" not in pattern:  # `la*` means la01, and not also la01_edata.
        matches = [n for n in matches if not (_HURINK.fullmatch(n) or split_variant(n))] or matches
    return matches or [pattern]


def best_known(instance: Instance) -> Entry | None:
    """The entry that has exactly these numbers and this objective, whatever its name."""
    wanted = (instance.job_count, int((~instance.is_outside).sum()), instance.objective)
    candidates = [e for e in entries().values() if (e.jobs, e.machines, e.objective) == wanted]
    # Some instances are published under two names.
    candidates.sort(key=lambda entry: entry.name != instance.name)
    digest = fingerprint(without_idle_fields(instance)) if candidates else None
    for entry in candidates:
        recorded = _table()[entry.name]["fingerprint"]
        if not recorded and entry.name == instance.name:
            recorded = _fingerprint_of_local_copy(entry.name)
        if recorded == digest:
            return entry
    return None


def load(name: str, options: Options) -> Instance:
    """An instance from Taillard's generator, else from JSSHYBRID_DATA, else from upstream."""
    row = _table().get(name)
    if row and row["seeds"]:
        time_seed, machine_seed = map(int, row["seeds"].split())
        return taillard(int(row["jobs"]), int(row["machines"]), time_seed, machine_seed, name)
    path = _local_file(name)
    variant = None if path else split_variant(name)
    if variant and (variant.base in _table() or _local_file(variant.base)):
        shop = load(variant.base, options)
        require_taken(shop.features, frozenset(), "a variant of a job shop")
        instance = variant.rule(shop, *variant.numbers)
    else:
        path = path or _download(name)
        with blaming(path):
            instance = parse(files.load(path), name, str(path), options)
    instance.name = name
    return instance


def _download(name: str) -> Path:
    if (row := _table().get(name)) is None:
        raise _unknown(name)
    with blaming(name):
        if not row["path"]:
            raise InputError(f"not at hand, and it has no download; {downloads.ADVICE}")
        path = f"{row['root']}/{row['path']}"
        return downloads.fetch(row["commit"], path, row["sha256"], _cached_name(row))


def _cached_name(row: Mapping[str, str]) -> str:
    """By the entry, since upstream has files of one name in several folders."""
    return row["name"] + PurePosixPath(row["path"]).suffix


@cache
def _table() -> dict[str, dict[str, str]]:
    """A column that a row's own table lacks reads as empty."""
    rows: dict[str, dict[str, str]] = {}
    for file, common in _TABLES.items():
        text = resources.files("jsshybrid.instances").joinpath(file).read_text("utf-8")
        lines = [line for line in text.splitlines() if not line.startswith("#")]
        rows |= {row["name"]: defaultdict(str, common | row) for row in csv.DictReader(lines)}
    return rows


@cache
def _entries() -> dict[str, Entry]:
    def bounds(row: dict[str, str], engine: str) -> Bounds:
        cells = row[f"{engine}_lower"], row[f"{engine}_upper"]
        return Bounds(*(int(cell) if cell else None for cell in cells))

    return {
        name: Entry(
            name=name,
            family=row["family"],
            jobs=int(row["jobs"]),
            machines=int(row["machines"]),
            lower_bound=int(row["lower"] or 0),
            upper_bound=None if row["upper"] == _INFEASIBLE else json.loads(row["upper"]),
            published={engine: bounds(row, engine) for engine in ENGINES},
            objective=row["objective"] or MAKESPAN,
            source=_SOURCES[row["source"] or "scheduleopt"],
            self_reported=row["source"].startswith("self-reported"),
        )
        for name, row in _table().items()
        if row["upper"]
    }


def _data_files(beginning: str = "") -> dict[str, Path]:
    """The instances in the user's folder whose names begin so, by name."""
    folder = os.environ.get("JSSHYBRID_DATA")
    found: dict[str, Path] = {}
    for subfolder in _SUBFOLDERS if folder else ():
        paths = Path(folder or "", subfolder).expanduser().glob("[!.]*")
        for path in sorted(own for own in paths if own.name.startswith(beginning)):
            if path.suffix in _SUFFIXES and files.exists(path):
                found.setdefault(files.stem_of(path), path)
    return found


def _local_file(name: str) -> Path | None:
    """By its name, or at the place that the table gives it among the families' folders."""
    if path := _data_files(name).get(name):
        return path
    folder, row = os.environ.get("JSSHYBRID_DATA"), _table().get(name)
    if (
        folder
        and row
        and row["file"]
        and files.exists(path := Path(folder, row["file"]).expanduser())
    ):
        return path
    return None


def _known_names() -> list[str]:
    return list(dict.fromkeys([*_table(), *_data_files()]))


def _fingerprint_of_local_copy(name: str) -> str:
    """For the few entries whose numbers the table knows only through the file's checksum."""
    row = _table()[name]
    for path in (_local_file(name), downloads.folder() / _cached_name(row)):
        if path is not None and files.exists(path):
            data = files.load(path)
            if hashlib.sha256(data).hexdigest() == row["sha256"]:
                return fingerprint(parse(data, name, str(path), Options()))
    return ""


def _unknown(name: str) -> InputError:
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return InputError(
            "this is a folder, and none of its files is a table called operations", name
        )
    cause = "no such file, and no such instance in the catalogue"
    for close in difflib.get_close_matches(name.lower(), _known_names(), n=1, cutoff=0.8):
        cause += f"; did you mean {close}?"
    return InputError(cause, name)
