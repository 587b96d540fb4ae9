import gzip
import json
import tracemalloc
from fractions import Fraction

import pytest

from jsshybrid import InputError, Instance, generate, read
from jsshybrid.io.formats import FORMATS
from jsshybrid.io.writing import dumps
from jsshybrid.problem.features import PLANT as FEATURES
from jsshybrid.problem.features import beyond
from jsshybrid.problem.fingerprints import fingerprint
from tests.crewed import random_crewed
from tests.io.helpers import choices
from tests.io.samples import CHOICES, GRAPH, PLANT, PRINTING, TEXTS
from tests.plants import random_plant

JOB = {"machines": [0, 1], "durations": [1, 2]}
TABLE = {"machines": [0], "times": [[0]]}


@pytest.fixture
def load(saved):
    return lambda document: read(saved(json.dumps(document)))


def test_every_field_is_read(load, caplog):
    plant = load(PLANT)
    assert choices(plant) == [[{0: 4, 1: 5}, {2: 3}], [{2: 6}, {0: 2}]]
    assert (plant.families.tolist(), plant.family_labels) == ([0, -1, 0, 1], ("red", "blue"))
    assert (plant.lags.tolist(), plant.send_ahead.tolist()) == ([2, 0, 0, 0], [100, 100, 50, 100])
    assert (plant.fixed.tolist(), plant.unbroken.tolist()) == ([-1, -1, 8, -1], [0, 0, 0, 1])
    assert (plant.dues[0], (plant.weights / plant.weight_scale).tolist()) == (20, [2.5, 1])
    assert (plant.links.tolist(), plant.objective, plant.origin.day) == ([[0, 3]], "tardiness", 4)
    assert (plant.setups[0].times[0, 1], plant.setups[0].initial.tolist()) == (3, [0, 1])
    assert plant.calendars[0].working_time.stretches_until(48).tolist() == [[6, 22], [34, 46]]
    assert not caplog.text
    written = json.loads(dumps(plant, "json"))
    assert {key: written[key] for key in PLANT} == PLANT | {"format_version": 3}


def test_any_plant_reads_back(saved):
    seen = set()
    for plant in (*map(random_plant, range(80)), *map(random_crewed, range(80))):
        again = read(saved(dumps(plant, "json")))
        assert (fingerprint(again), again.features) == (fingerprint(plant), plant.features)
        seen |= plant.features
    assert seen >= FEATURES - {"origin"}


def test_a_weight_without_a_decimal_reads_back(saved):
    shop = generate("job", 2, 1).replace(weights=[Fraction(1, 3), 0.1])
    again = read(saved(dumps(shop, "json")))
    assert (again.weights.tolist(), again.weight_scale) == ([10, 3], 30)


def test_a_plain_shop_is_written_without_the_fields_of_plants():
    shop = Instance.from_jobs([[(0, 1)]], releases=[2], name="x")
    assert dumps(shop, "json") == (
        b'{\n  "format_version": 3,\n  "name": "x",\n  "ticks_per_unit": 1,\n  "clock": false,\n'
        b'  "machines": 1,\n  "jobs": [\n    {"machines": [0], "durations": [1], "releases": [2]}\n'
        b"  ]\n}\n"
    )


def test_version_one_with_newer_fields_is_a_question(load):
    with pytest.raises(
        InputError, match=r"(?s)'setups' is not read.*later format_versions use it.*'due'"
    ):
        load({"format_version": 1, "jobs": [JOB | {"due": "soon"}], "setups": 5})


def test_an_unknown_field_is_a_question_if_it_could_be_a_rule(load):
    parts = {"setups": [TABLE | {"cost": 1}], "author": "x"}
    assert len(load({"format_version": 2, "jobs": [JOB], **parts}).notices) == 2
    parts = {
        "calendars": [{"machines": [0], "shift": []}],
        "staff": 2,
        "stocks": [{"arrivals": [], "lot": 5}],
    }
    with pytest.raises(InputError, match="4 faults"):
        load({"format_version": 2, "jobs": [JOB | {"hard_due": 3}], **parts})


def test_whole_numbers_may_have_a_point(load):
    with_points = json.loads(json.dumps(PLANT), parse_int=float)
    assert fingerprint(load(with_points)) == fingerprint(load(PLANT))


def test_one_duration_serves_all_alternatives(load):
    job = {"machines": [[0, 1], [1]], "durations": [4, [5]]}
    assert choices(load({"format_version": 2, "jobs": [job]})) == [[{0: 4, 1: 4}, {1: 5}]]


@pytest.mark.parametrize(
    ("job", "parts", "cause"),
    [
        ({"machines": [[0, 1], 1]}, {"format_version": 1}, "need format_version 2"),
        ({"machines": [[], 1]}, {}, r"jobs\[1\].machines\[0\]: expected array of length >= 1"),
        ({"durations": [[1, 2], 2]}, {}, r"jobs\[1\].durations\[0\] has 2 entries instead of 1"),
        ({"machines": [[0, 0], 1]}, {}, "lists machine 0 twice"),
        ({"lags": [1]}, {}, r"jobs\[1\].lags has 1 entries"),
        ({"fixed": [None, -1]}, {}, r"jobs\[1\].fixed\[1\]: expected int >= 0"),
        ({"unbroken": [2, 0]}, {}, r"unbroken\[0\]: expected bool"),
        ({"send_ahead": [0, 100]}, {}, "job 1 operation 0 has 0 in send_ahead"),
        ({"weight": -1}, {}, r"jobs\[1\].weight: expected float >= 0"),
        ({"due": "Friday"}, {}, r"jobs\[1\].due: expected int"),
        ({}, {"objective": "tardiness"}, "needs due dates"),
        ({}, {"origin": "Monday"}, "origin must be a date"),
        ({}, {"links": [[0, 0, 2, 0]]}, r"links\[0\]: there is no job 2"),
        ({}, {"links": [[0, 2, 1, 0]]}, r"links\[0\]: job 0 has no operation 2"),
        ({}, {"links": [[0, -1, 1, 0]]}, r"links\[0\]: job 0 has no operation -1"),
        ({}, {"links": [[0, 1, 1, 0], [1, 1, 0, 0]]}, "circle"),
        (
            {},
            {"setups": [TABLE, {"machines": [1], "times": [[0, 1]]}]},
            r"setups\[1\]: times must be a square",
        ),
        ({}, {"setups": [TABLE | {"times": [[]] * 5001}]}, r"setups: 5,001 families"),
        ({}, {"setups": [TABLE | {"times": [[]] * 4000}] * 2}, "changeover times exceed"),
        ({"families": [1, 1]}, {"setups": [TABLE]}, r"setups\[0\] is too small"),
        ({}, {"calendars": [{"machines": [0]}] * 2}, "in two calendars"),
        ({}, {"calendars": [{"machines": [0], "period": 9, "shifts": []}]}, "never work"),
        (
            {},
            {"calendars": [{"machines": [0], "shifts": [[1, 2]]}]},
            r"calendars\[0\]: shifts need",
        ),
    ],
)
def test_a_bad_plant_is_refused_with_the_place(load, job, parts, cause):
    with pytest.raises(InputError, match=cause):
        load({"format_version": 2, "jobs": [JOB, JOB | job]} | parts)


def test_a_gzip_file_loses_both_suffixes(tmp_path):
    (path := tmp_path / "week.12.json.gz").write_bytes(gzip.compress(json.dumps(PLANT).encode()))
    assert (read(path).name, read(path).operation_count) == ("week.12", 4)


def test_a_gzip_file_is_unpacked_only_up_to_the_limit(saved):
    path = saved(gzip.compress(bytes(60 * 2**20)))
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 40 * 2**20


def test_scheduleopt_has_the_same_graphs_as_birgin(load, saved, caplog):
    assert fingerprint(load(GRAPH)) == fingerprint(read(saved(TEXTS["birgin"])))
    assert not caplog.text
    with pytest.raises(InputError, match=r"precedences\[0\]: there is no operation 9"):
        load(GRAPH | {"precedences": [{"before": 0, "after": 9}]})


@pytest.mark.parametrize("format", ["flexible", "scheduleopt", "job-shop-lib"])
def test_alternatives_read_back(saved, format):
    for seed in range(60):
        high = 2 if format == "job-shop-lib" else 3
        shop = generate(
            "flexible", 1 + seed % 3, 1 + seed % 4, seed=seed, min_duration=2, max_duration=high
        )
        assert choices(read(saved(dumps(shop, format)))) == choices(shop)


def test_job_shop_lib_cannot_hold_a_duration_for_each_machine(saved):
    shop = read(saved(TEXTS["flexible"]))
    assert choices(shop) == CHOICES
    with pytest.raises(InputError, match="different durations"):
        dumps(shop, "job-shop-lib")


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"json", "xlsx"}))
@pytest.mark.parametrize(
    "change",
    [
        {"dues": [1, 1]},
        {"weights": [2, 1]},
        {"families": [0] * 4},
        {"origin": "2027-01-04"},
        {"lags": [1] * 4},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_writer_names_what_it_cannot_hold(format, change):
    shop = generate("job", 2, 2).replace(**change)
    with pytest.raises(InputError) as refusal:
        dumps(shop, format)
    assert beyond(shop.features, set()) in str(refusal.value)


def test_a_format_that_is_only_read_says_so():
    with pytest.raises(InputError, match="only read"):
        dumps(generate("job", 2, 2), "naderi")


def test_the_printing_shop_has_its_rules(load, caplog):
    shop = load(PRINTING)
    assert choices(shop) == [[{2: 50, 1: 49}, {1: 9}, {1: 9}]]
    assert (shop.job_labels, shop.operation_labels, shop.parallel.tolist()) == (
        (7,),
        (1, 2, 3),
        [True],
    )
    assert (shop.precedences.tolist(), shop.releases.tolist()) == ([[0, 2], [1, 2]], [0, 0, 4])
    assert (shop.send_ahead.tolist(), shop.fixed.tolist()) == ([57, 100, 100], [-1, 600, -1])
    table = shop.setups[0]
    times = table.between(shop.families[:, None], shop.families)
    assert times.tolist() == [[0, 6, 26], [1, 0, 20], [21, 20, 0]]
    assert (table.initial.tolist(), table.unbroken) == ([326] * 3, True)
    (calendar,) = shop.calendars
    assert (calendar.machines.tolist(), calendar.downtime.tolist()) == ([0], [[0, 5], [176, 221]])
    assert not caplog.text


def test_the_printing_shop_names_unused_fields_that_hold_something(load, caplog):
    load(PRINTING | {"jobs": [PRINTING["jobs"][0] | {"duedate": 90}]})
    assert "the field 'duedate' was not used" in caplog.text
    with pytest.raises(InputError, match="the field 'deadline' is not read"):
        load(PRINTING | {"jobs": [PRINTING["jobs"][0] | {"deadline": 90}]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"resources": [3]}, "no resource 3"),
        ({"time": [1, 2]}, "time has 2 entries"),
        ({"sucessors": [8]}, "its job has no operation 8"),
        ({"overlap": 0.333}, "whole hundredths"),
    ],
)
def test_a_bad_printing_shop_is_refused_with_the_place(load, change, cause):
    job = {"id": 1, "topology": [PRINTING["jobs"][0]["topology"][2] | change]}
    with pytest.raises(InputError, match=rf"jobs\[0\].topology\[0\].*{cause}"):
        load(PRINTING | {"jobs": [job]})
