"""`verify` takes a schedule as other programs hold it."""

import numpy as np
import pandas as pd
import pytest

import jsshybrid as jss
from tests.plants import random_plant

TA01 = jss.read("ta01")
GOOD = jss.solve(TA01, "dispatch", iterations=0)
STARTS, SEQUENCES = GOOD.schedule.starts.reshape(15, 15), np.array(GOOD.schedule.sequences())
FRAME = GOOD.schedule.to_dataframe()
PAIR = jss.Instance.from_jobs([[("saw", 1.5), ("drill", 2)], [("drill", 1)]])


def plus_one(*roles):
    return FRAME.assign(**{role: FRAME[role] + 1 for role in roles})


FORMS = {
    "result": GOOD.to_dict(),
    "rows": GOOD.schedule.to_rows(),
    "rows of numpy": [dict(zip(FRAME, row, strict=True)) for row in FRAME.to_numpy()],
    "columns": GOOD.schedule.to_columns(),
    "columns of numpy": {name: FRAME[name].to_numpy() for name in FRAME},
    "starts by pair": dict(np.ndenumerate(STARTS)),
    "starts by pair from 1": {(j + 1, k + 1): own for (j, k), own in np.ndenumerate(STARTS)},
    "matrix": STARTS,
    "matrix of floats": (STARTS + 1e-9).tolist(),
    "flat": STARTS.ravel(),
    "starts by job": {"starts": dict(enumerate(STARTS))},
    "sequences": SEQUENCES.tolist(),
    "sequences from 1": SEQUENCES + 1,
    "sequences by machine": {"sequences": dict(enumerate(SEQUENCES, 1))},
    "jobs": SEQUENCES // 15,
    "jobs from 1": SEQUENCES // 15 + 1,
    "jobs as job_shop_lib stores them": {"instance": {}, "job_sequences": SEQUENCES // 15},
    "pairs": [[divmod(own, 15) for own in row] for row in SEQUENCES],
    "all from 1": plus_one("job", "operation", "machine"),
    "all from 1.0": plus_one("job", "operation", "machine").astype(float).astype(str),
    "machines from 1": plus_one("machine"),
    "without operations": plus_one("job", "machine").drop(columns="operation"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_verdict(form):
    report = jss.verify(TA01, FORMS[form])
    assert (report.valid, report.makespan) == (True, GOOD.makespan)


def test_labels_from_1_in_a_file_get_a_notice(tmp_path, caplog):
    plus_one("job", "machine").to_csv(path := tmp_path / "plan.csv", index=False)
    assert jss.verify(TA01, path).valid
    assert "its jobs and machines are numbered one off" in caplog.text
    assert jss.verify(TA01.replace(job_labels=range(1, 16)), FRAME).valid


def test_faults_are_still_found():
    early = STARTS.copy()
    early[3, 4] = early[3, 3]
    assert "precedence" in {found.kind for found in jss.verify(TA01, early).violations}
    (cycle,) = jss.verify(TA01, SEQUENCES[:, ::-1]).violations
    assert (cycle.kind, "cycle" in cycle.message) == ("sequence", True)
    (gap,) = jss.verify(TA01, [SEQUENCES[0][1:], *SEQUENCES[1:]]).violations
    assert gap.operations == (SEQUENCES[0][0],)
    assert not jss.verify(TA01, GOOD.to_dict() | {"makespan": 1})
    assert not jss.verify(TA01, plus_one("job").query("job < 15"))
    (missing,) = jss.verify(TA01, plus_one("job", "operation")[1:]).violations
    assert (missing.kind, missing.operations) == ("missing", (0,))
    assert not jss.verify(TA01, [])


def test_times_are_in_the_inputs_unit_and_keys_are_labels():
    assert jss.verify(PAIR, [[0, 1.5], [0]]).makespan == 3.5
    assert jss.verify(PAIR, {"sequences": {"drill": [1, 2], "saw": [0]}}).makespan == 4.5
    assert not jss.verify(PAIR, pd.DataFrame(jss.solve(PAIR).schedule.to_rows()[1:]))


def test_alternatives_need_their_machines():
    plant = random_plant(1, ["alternatives"])
    schedule = jss.solve(plant, "dispatch", iterations=0).schedule
    assert jss.verify(plant, {"starts": schedule.starts, "machines": schedule.machines}).valid
    assert jss.verify(plant, {"sequences": schedule.sequences()}).makespan == schedule.makespan
    with pytest.raises(jss.InputError, match="'machines'"):
        jss.verify(plant, schedule.starts)


def test_lists_that_could_be_either_are_a_question():
    shop, lists = jss.Instance.from_jobs([[(0, 1), (1, 1)], [(1, 1), (0, 1)]]), [[0, 3], [1, 2]]
    with pytest.raises(jss.InputError, match="could be starts or sequences"):
        jss.verify(shop, lists)
    assert jss.verify(shop, {"starts": [[0, 3], [1, 2]]}).valid
    assert jss.verify(shop, {"sequences": lists}).valid


@pytest.mark.parametrize(
    "given",
    [
        *(None, 7, {"plan": []}, {0: [1]}, STARTS[1:], STARTS[:, 1:] + 0.5, [["a"] * 15] * 15),
        *({"starts": 3}, {"sequences": {"lathe": []}}, {"job": [1], "start": [1, 2]}),
        *({"job_sequences": [[0]] * 15}, [[(0, 99)]] * 15, {"starts": STARTS, "machines": STARTS}),
    ],
)
def test_what_is_no_schedule_is_refused(given):
    with pytest.raises(jss.InputError):
        jss.verify(TA01, given)


def test_a_schedule_of_job_shop_lib():
    try:
        from job_shop_lib import JobShopInstance, Schedule
    except ImportError:
        # It cannot be installed beside our OR-Tools without --no-deps, so this has its shape.
        from types import SimpleNamespace as Part

        def placed(own):
            operation = Part(job_id=own // 15, position_in_job=own % 15)
            start, end = GOOD.schedule.starts[own], GOOD.schedule.ends[own]
            machine = TA01.machines[own]
            return Part(operation=operation, start_time=start, end_time=end, machine_id=machine)

        rows = [list(map(placed, row)) for row in SEQUENCES]
        theirs = type("Schedule", (), {"__module__": "job_shop_lib", "schedule": rows})()
    else:
        matrices = (own.reshape(15, 15).tolist() for own in (TA01.durations, TA01.machines))
        shop = JobShopInstance.from_matrices(*matrices)
        theirs = Schedule.from_job_sequences(shop, (SEQUENCES // 15).tolist())
        assert jss.verify(TA01, theirs.to_dict()).makespan == GOOD.makespan
    report = jss.verify(TA01, theirs)
    assert (report.valid, report.makespan) == (True, GOOD.makespan)
    assert not jss.verify(jss.read("ta02"), theirs)
