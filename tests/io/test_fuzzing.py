"""Whatever is done to a file, reading it ends in a value or in our own input error."""

import gzip
import json
import os
import random
import re

import pytest

from jsshybrid import InputError, Instance, Result, Schedule, generate, read, read_result
from jsshybrid.api.schedules import match_schedule
from jsshybrid.io.formats import FORMATS
from jsshybrid.io.table_writing import dump_schedule
from jsshybrid.io.writing import dumps
from tests.io.helpers import unzipped, zipped
from tests.io.samples import GRAPH, PLANT, PRINTING, TEXTS

ROUNDS = int(os.environ.get("JSSHYBRID_FUZZ_ROUNDS", 300))
WORDS = (
    *b"0 1 -1 2 7 1.5 1,5 1.234 1:30 -0:30 1e999 1e-999 1e-30 NaN Infinity null true".split(),
    *b'"x" [[0,1]] " , ; # \xff \xc2\xb2 \xd9\xa3 Times Machines after job x'.split(),
    *b"[] {} 4611686018427387904".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"9" * 30, b"9" * 5000, b"\ninstance a\n"),
)
PLAIN = generate("job", 3, 2)
RICH = Instance.from_jobs(
    [[("Saw", 1.5), ("Mill", 2), ("Saw", 1)], [("Mill", 3)]],
    precedences=[[(0, 1), (0, 2)], []],
    releases=[0, 2],
)


def mutated(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.7:
        parts = unzipped(data)
        name = rng.choice([*parts, *(name for name in parts if "sheet" in name)])
        return zipped(parts | {name: mutated(parts[name], rng)})
    pieces = re.findall(rb"[\w.]+|.", data, re.S)
    for _ in range(rng.randint(1, 3)):
        words = [index for index, piece in enumerate(pieces) if piece[:1].isalnum()]
        if not words:
            break
        place, choice = rng.randrange(len(pieces)), rng.random()
        if choice < 0.6:
            pieces[rng.choice(words)] = rng.choice(WORDS)
        elif choice < 0.75:
            pieces.insert(place, rng.choice(WORDS))
        elif choice < 0.95:
            pieces[place : place + 5] = pieces[place : place + 5] * rng.choice([0, 2])
        else:
            del pieces[place:]
    return b"".join(pieces)


def fuzz(data, reader, path):
    rng, refused = random.Random(0), 0
    for _ in range(ROUNDS // 4 if data.startswith(b"PK") else ROUNDS):
        path.write_bytes(mutated(data, rng))
        try:
            reader(path)
        except InputError as error:
            assert error.source == str(path)  # noqa: PT017
            refused += 1
    assert refused


@pytest.mark.parametrize("format", [*FORMATS, "zip"])
def test_a_damaged_instance_never_crashes_its_reader(tmp_path, format):
    if format == "zip":
        data = zipped({"shop.txt": dumps(PLAIN, "jobshop")})
    elif format == "openshop":
        data = dumps(generate("open", 2, 4), format)
    else:
        data = dumps(RICH if format in ("json", "csv", "tsv", "xlsx") else PLAIN, format)
    fuzz(data, read, tmp_path / "shop")
    if format in FORMATS and format != "xlsx":
        fuzz(data, lambda path: read(path, format=format), tmp_path / "shop")


@pytest.mark.parametrize(
    ("format", "reader"),
    [
        ("csv", match_schedule),
        ("xlsx", match_schedule),
        ("json", match_schedule),
        ("json", read_result),
    ],
)
def test_a_damaged_schedule_never_crashes_its_reader(tmp_path, format, reader):
    schedule = Schedule(RICH, [0, 3, 7, 10])
    result = Result(schedule=schedule, lower_bound=1, method="m", seconds=1, iterations=1, seed=0)
    is_json = format == "json"
    data = json.dumps(result.to_dict()).encode() if is_json else dump_schedule(schedule, format)
    fuzz(data, lambda path: reader(path, RICH), tmp_path / "plan")


@pytest.mark.parametrize(
    ("format", "text"),
    [
        *TEXTS.items(),
        ("json", json.dumps(PLANT)),
        ("printing", json.dumps(PRINTING)),
        ("scheduleopt", json.dumps(GRAPH)),
    ],
    ids=lambda value: value[:14],
)
def test_a_damaged_plant_never_crashes_its_reader(tmp_path, format, text):
    fuzz(text.encode(), read, tmp_path / "shop")
    if format in TEXTS:
        fuzz(text.encode(), lambda path: read(path, format=format), tmp_path / "shop")


def test_a_damaged_gzip_file_never_crashes_its_reader(tmp_path):
    fuzz(gzip.compress(dumps(RICH, "json"), mtime=0), read, tmp_path / "shop")


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_damaged_schedule_of_a_plant_never_crashes_its_reader(saved, tmp_path, format):
    plant = read(saved(json.dumps(PLANT)))
    schedule = Schedule(plant, [6, 14, 8, 16], [1, 2, 2, 0])
    result = Result(schedule=schedule, lower_bound=1, method="m", seconds=1, iterations=1, seed=0)
    if format == "json":
        data, reader = json.dumps(result.to_dict()).encode(), read_result
    else:
        data, reader = dump_schedule(schedule, format), match_schedule
    fuzz(data, lambda path: reader(path, plant), tmp_path / "plan")
