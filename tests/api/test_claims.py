"""A result says how it came about, and `verify` holds what it says against its operations."""

import dataclasses
import json

import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid.cli.app import run
from jsshybrid.problem.fingerprints import fingerprint
from tests.methods.test_baselines import FT06, by_rule
from tests.small_plants import paint_shop

PAIR = jss.Instance.from_jobs([[(0, 5), (1, 2)], [(0, 3)]])


@pytest.fixture
def stored(tmp_path):
    """Saves a result with some entries changed. One that is `...` is left out."""

    def save(result, **changes):
        document = {k: v for k, v in (result.to_dict() | changes).items() if v is not ...}
        (path := tmp_path / "result.json").write_text(json.dumps(document))
        return path

    return save


def claims(shop, source, **options):
    violations = jss.verify(shop, source, **options).violations
    assert {violation.kind for violation in violations} <= {"claim"}
    return [violation.message for violation in violations]


@pytest.mark.parametrize("digest", [{}, {"fingerprint": ...}], ids=["new", "old"])
@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ({}, []),
        ({"makespan": 61.0000000001, "value": 61.0}, []),
        ({"makespan": 40}, ["makespan is given as 40, but the operations give 61"]),
        ({"value": 62}, ["makespan is given as 62"]),
        ({"makespan": 40, "value": 40}, ["makespan is given as 40"]),
        ({"lower_bound": 62, "value_bound": 62}, ["bound 62 is above the makespan 61"]),
        ({"value_bound": 62}, ["bound 62 is above"]),
        ({"status": "optimal"}, ["optimal, but the makespan is 61 and not 52"]),
        ({"status": "optimal", "objective": ..., "value": ..., "value_bound": ...}, ["not 52"]),
        ({"makespan": "40"}, ["makespan '40' is not a number"]),
        ({"value": float("nan")}, ["value nan is not a number"]),
        (
            dict.fromkeys(("makespan", "value", "lower_bound", "value_bound"), 40)
            | {"status": "optimal"},
            ["makespan is given as 40", "optimal, but the makespan is 61 and not 40"],
        ),
    ],
)
def test_a_claim_that_the_operations_contradict_is_a_fault(stored, digest, changes, faults):
    found = claims(FT06, stored(by_rule(FT06, "mwkr"), **digest, **changes))
    assert len(found) == len(faults)
    assert all(fault in message for fault, message in zip(faults, found, strict=True))


def test_the_value_is_judged_by_the_files_own_objective(stored):
    result = jss.solve(paint_shop(), workers=1)
    for objective in (None, "makespan", "flow-time"):
        assert claims(paint_shop(), stored(result), objective=objective) == []
        assert claims(paint_shop(), stored(result, value=4), objective=objective) == [
            "the tardiness is given as 4, but the operations give 5"
        ]


def test_the_command_fails_though_the_solvers_confirm_the_schedule(stored, tmp_path, capsys):
    jss.write(FT06, shop := tmp_path / "shop.json")
    path = stored(by_rule(FT06, "mwkr"), makespan=40)
    assert run(["verify", str(shop), str(path), "--cp", "--mip"]) == 1
    out = capsys.readouterr().out
    assert "claim: the makespan is given as 40" in out
    assert "CP-SAT confirms" in out


def test_a_result_in_python_is_judged_too():
    result = dataclasses.replace(by_rule(FT06, "mwkr"), lower_bound=70)
    assert claims(FT06, result) == ["the lower bound 70 is above the makespan 61"]


def test_a_result_for_other_due_dates_is_judged_only_by_what_it_lists(stored, caplog):
    result, today = jss.solve(paint_shop(), workers=1), paint_shop().replace(dues=[3, 20, 5])
    assert claims(today, stored(result)) == []
    assert "made for another instance" in caplog.text
    assert len(claims(today, stored(result, makespan=11))) == 1
    assert len(claims(today, stored(result, value_bound=6))) == 1


@pytest.mark.parametrize("objective", ["tardiness", "cost", ["makespan"], None])
def test_an_objective_that_the_shop_cannot_have_is_no_fault(stored, objective):
    result = by_rule(FT06, "mwkr")
    assert claims(FT06, stored(result, objective=objective)) == []


def test_a_result_for_other_numbers_is_not_read_as_optimal(stored):
    result = jss.solve(paint_shop(), workers=1)
    assert jss.read_result(stored(result), paint_shop()).status == "optimal"
    roomier = paint_shop().replace(dues=[3, 21, 9])
    again = jss.read_result(stored(result), roomier)
    assert (again.value, again.value_bound, again.status) == (5, 0, "feasible")


def test_a_result_records_its_version_its_instance_and_the_notices(stored):
    shop = PAIR.replace(notices=["hours were assumed"])
    result = jss.solve(shop, "dispatch")
    recorded = {key: result.to_dict()[key] for key in ("version", "fingerprint", "notices")}
    assert recorded == {
        "version": jss.__version__,
        "fingerprint": fingerprint(PAIR),
        "notices": ["hours were assumed"],
    }
    assert result.to_dict()["extra_constraints"] is False
    again = jss.read_result(stored(result, version="1.1.9"), PAIR)
    assert (again.version, again.notices, PAIR.notices) == ("1.1.9", ["hours were assumed"], ())
    assert jss.read_result(stored(result, version=...), PAIR).version is None


@pytest.mark.parametrize("form", ["json", "csv", "frame"])
@pytest.mark.parametrize(
    ("starts", "kinds"),
    [
        ([0, 5.000000000005869, 5.000000000005869], []),
        ([-1.1e-13, 4.9999999999941, 4.9999995], []),
        ([0, 5, 4.99999], ["machine-overlap"]),
        ([0, 4.999, 5], ["precedence"]),
        ([-0.001, 5, 5], ["release"]),
    ],
)
def test_a_solvers_noise_passes_and_a_real_violation_does_not(form, starts, kinds, tmp_path):
    frame = pd.DataFrame({"job": [0, 0, 1], "operation": [0, 1, 0], "start": starts})
    source = frame = frame.assign(end=frame["start"] + PAIR.durations)
    if form == "csv":
        frame.to_csv(source := tmp_path / "plan.csv", index=False)
    elif form == "json":
        document = {"makespan": frame["end"].max(), "operations": frame.to_dict("records")}
        (source := tmp_path / "plan.json").write_text(json.dumps(document))
    assert [violation.kind for violation in jss.verify(PAIR, source).violations] == kinds


def test_a_schedule_takes_a_solvers_ticks_but_rounds_no_others():
    assert jss.Schedule(PAIR, [-1e-13, 5.000000000005869, 5.0]).starts.tolist() == [0, 5, 5]
    for starts in ([0, 5, 4.999], [0, 5, float("nan")], [0, 5, 1e30]):
        with pytest.raises(jss.InputError, match="whole numbers"):
            jss.Schedule(PAIR, starts)
