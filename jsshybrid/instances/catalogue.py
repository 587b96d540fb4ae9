"""The public benchmark instances by name, and their best known bounds (for reporting only)."""

import csv
import difflib
import fnmatch
import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path, PurePosixPath
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from jsshybrid.errors import InputError, blaming
from jsshybrid.features import PLAIN, require_taken
from jsshybrid.instance import Instance
from jsshybrid.instances import downloads
from jsshybrid.instances.generators import taillard
from jsshybrid.io import files
from jsshybrid.io.detection import Options, parse

BOUNDS_SOURCE = f"github.com/{downloads.REPOSITORY}, commit {downloads.COMMIT[:7]}"
BOUNDS_DATE = "2026-08"
#: The engines whose results in 600 s on 4 cores the source publishes.
ENGINES = {"optalcp": "OptalCP", "cpo": "CP Optimizer", "cpsat": "CP-SAT"}

_RANGE = re.compile(r"(.*\D)(\d{1,6})-(?:\1)?(\d{1,6})")
_SUBFOLDERS = ("", "jobshop", "openshop")
_SUFFIXES = (".txt", ".zip", ".json", "")


class Bounds(NamedTuple):
    """What an engine proved and found. The upper bound is None where it found no schedule."""

    lower_bound: int | None
    upper_bound: int | None


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A public instance. `published` has the results of each of `ENGINES`, by its key."""

    name: str
    family: str
    jobs: int
    machines: int
    lower_bound: int
    upper_bound: int
    published: Mapping[str, Bounds] = field(hash=False)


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
    return [name for name in known if fnmatch.fnmatchcase(name, pattern)] or [pattern]


def best_known(instance: Instance) -> Entry | None:
    """The entry of the public instance that has exactly these numbers, whatever its name."""
    size = (instance.job_count, instance.machine_count)
    candidates = [entry for entry in entries().values() if (entry.jobs, entry.machines) == size]
    digest = fingerprint(instance) if candidates else None
    for entry in candidates:
        recorded = _table()[entry.name]["fingerprint"]
        if not recorded and entry.name == instance.name:
            recorded = _fingerprint_of_local_copy(entry.name)
        if recorded == digest:
            return entry
    return None


def fingerprint(instance: Instance) -> str:
    """A digest of all that bears on the makespan."""
    require_taken(instance.features, PLAIN, "a fingerprint")
    digest = hashlib.sha256(f"{instance.time_scale.ticks_per_unit}".encode())
    arrays = (instance.job_lengths, instance.machines, instance.durations, instance.releases)
    for array in (*arrays, instance.precedences):
        digest.update(np.asarray(array, "<i8").tobytes())
    return digest.hexdigest()[:16]


def load(name: str, options: Options) -> Instance:
    """An instance from Taillard's generator, else from JSSHYBRID_DATA, else from upstream."""
    row = _table().get(name)
    if row and row["seeds"]:
        time_seed, machine_seed = map(int, row["seeds"].split())
        return taillard(int(row["jobs"]), int(row["machines"]), time_seed, machine_seed, name)
    path = _data_files().get(name)
    if path is None:
        if row is None:
            raise _unknown(name)
        with blaming(name):
            path = downloads.fetch(row["path"], row["sha256"])
    with blaming(path):
        instance = parse(files.load(path), name, str(path), options)
    instance.name = name
    return instance


@cache
def _table() -> dict[str, dict[str, str]]:
    text = resources.files("jsshybrid.instances").joinpath("catalogue.csv").read_text("utf-8")
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return {row["name"]: row for row in csv.DictReader(lines)}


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
            lower_bound=int(row["lower"]),
            upper_bound=int(row["upper"]),
            published={engine: bounds(row, engine) for engine in ENGINES},
        )
        for name, row in _table().items()
    }


def _data_files() -> dict[str, Path]:
    """The instances in the user's folder, by name."""
    folder = os.environ.get("JSSHYBRID_DATA")
    found: dict[str, Path] = {}
    for subfolder in _SUBFOLDERS if folder else ():
        for path in sorted(Path(folder or "", subfolder).expanduser().glob("[!.]*")):
            if path.suffix in _SUFFIXES and files.exists(path):
                found.setdefault(path.stem, path)
    return found


def _known_names() -> list[str]:
    return list(dict.fromkeys([*_table(), *_data_files()]))


def _fingerprint_of_local_copy(name: str) -> str:
    """For the few entries whose numbers the table knows only through the file's checksum."""
    row = _table()[name]
    for path in (_data_files().get(name), downloads.folder() / PurePosixPath(row["path"]).name):
        if path is not None and files.exists(path):
            data = files.load(path)
            if hashlib.sha256(data).hexdigest() == row["sha256"]:
                return fingerprint(parse(data, name, str(path), Options()))
    return ""


def _unknown(name: str) -> InputError:
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return InputError("this is a folder, not a file", name)
    cause = "no such file, and no such instance in the catalogue"
    for close in difflib.get_close_matches(name.lower(), _known_names(), n=1, cutoff=0.8):
        cause += f"; did you mean {close}?"
    return InputError(cause, name)
