import json

import pytest

from jsshybrid import InputError, read
from tests.io.helpers import routes

LIBRARY = {"name": "x", "duration_matrix": [[1, 2.5], [3]], "machines_matrix": [[[1], [0]], [1.0]]}
JOB = {"machines": [0, 1], "durations": [1, 2]}
ENTRY = {"job": 0, "operation": 0, "machine": 0, "duration": 1}


def test_the_first_version_of_our_format_stays_readable(saved):
    text = """{"format_version": 1, "name": "week", "ticks_per_unit": 4, "clock": true,
      "machines": ["Saw", "Mill"],
      "jobs": [{"label": "A", "operations": ["cut", "mill"], "machines": [0, 1],
                "durations": [6, 1], "releases": [0, 2], "precedences": [[1, 0]]}]}"""
    shop = read(saved(text))
    assert routes(shop) == {"A": [("Mill", 0.25), ("Saw", 1.5)]}
    assert (shop.name, shop.operation_labels) == ("week", ("cut", "mill"))
    assert (shop.releases.tolist(), shop.time_scale.clock) == ([0, 2], True)


def test_job_shop_lib_is_read_alone_or_from_a_collection(saved, caplog):
    alone = read(saved(json.dumps(LIBRARY | {"deadlines_matrix": [[None, None], [None]]})))
    member = read(saved(json.dumps({"a": {}, "b": LIBRARY})), member="b")
    assert routes(alone) == routes(member) == {0: [(1, 1), (0, 2.5)], 1: [(1, 3)]}
    assert not caplog.text


@pytest.mark.parametrize("field", ["deadlines_matrix", "due_dates_matrix"])
def test_job_shop_lib_s_deadlines_are_never_dropped_unasked(saved, field):
    path = saved(json.dumps(LIBRARY | {field: [[None, 9], [None]]}))
    with pytest.raises(InputError, match=f"the field '{field}' is not read"):
        read(path)
    assert f"'{field}' was not used" in read(path, settings={"ignore": field}).notices[0]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"format_version": 4, "jobs": [JOB]}, "newer than 3"),
        ({"format_version": 1, "operations": []}, "a schedule, not an instance"),
        (
            {"format_version": 1, "jobs": [JOB | {"durations": [1, 2.5]}]},
            r"durations\[1\]: expected int",
        ),
        ({"format_version": 1, "jobs": [JOB | {"machines": [0]}]}, "1 entries instead of 2"),
        ({"format_version": 1, "jobs": [JOB | {"precedences": [[0, 2]]}]}, "from 0 to 1"),
        ({"format_version": 1, "jobs": [JOB | {"label": "\ud800"}]}, "not valid Unicode"),
        ({"format_version": 1, "machines": 10**9, "jobs": [JOB]}, "machines: expected int <="),
        (LIBRARY | {"machines_matrix": [[[], [0]], [1]]}, "has no machine"),
        ({"data": [ENTRY, ENTRY]}, "twice with machine 0"),
        ({"jobs": 2, "data": [ENTRY]}, "announces 2 jobs"),
        ({"jobs": [1, 2]}, "no instance"),
    ],
)
def test_a_bad_document_is_refused_with_its_cause(saved, document, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(json.dumps(document)))


@pytest.mark.parametrize(("text", "cause"), [('{\n"a": ', "line 2"), ("[" * 10**5, "too deeply")])
def test_broken_json_is_an_input_error(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(text))


@pytest.mark.parametrize("key", ["ticks_per_unit", "clock"])
def test_a_unit_that_is_null_is_not_guessed(saved, key):
    with pytest.raises(InputError, match=f"{key}: expected .*, got null"):
        read(saved(json.dumps({"format_version": 1, key: None, "jobs": [JOB]})))


def test_a_label_with_a_point_is_the_whole_number(tmp_path):
    job = '{"label": 7.0, "operations": [10.0], "machines": [0.0], "durations": [3.0]}'
    (path := tmp_path / "shop.json").write_text(f'{{"format_version": 3.0, "jobs": [{job}]}}')
    assert read(path).describe(0) == "job 7 operation 10"
