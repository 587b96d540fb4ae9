import csv

import numpy as np
import pytest

from jsshybrid import InputError, Instance, Schedule, generate, read, verify, write
from jsshybrid.io.writing import dumps
from jsshybrid.problem.fingerprints import fingerprint
from tests.io.helpers import choices, routes
from tests.io.samples import CHOICES, JOBS, TEXTS

SHORT_TIMES = "2 3\n3 1 1 3 1 2 2 1 3 3\n3 1 2 3 1 3 1 1 1 2\n"


@pytest.mark.parametrize(
    "text",
    [
        *(TEXTS[format] for format in ("flexible", "naderi", "sdst-hudata", "fattahi-setup")),
        f"2 2\n{JOBS}",
        f"2 2 1,67\n{JOBS}",
        "2 2\n2 2 0 25 1 37 1 1 24\n1 2 1 45 0 65\n",
    ],
)
def test_alternatives_are_read_with_machines_from_zero(saved, text):
    assert choices(read(saved(text))) == CHOICES


@pytest.mark.parametrize("format", TEXTS)
def test_every_way_to_save_a_plant_gives_the_same_plant(saved, format):
    text = TEXTS[format].replace("\t", " ")
    forms = [
        text.rstrip(),
        text.replace("\n", " \r\n").encode("utf-16"),
        f"Week 12\n# by machine\n\n{text}\nEOF\n",
        *(text.replace(" ", mark) for mark in "\t,;"),
        text.replace(" ", ";").replace("\n", ";;\n"),
    ]
    wanted = fingerprint(read(saved(text), format=format))
    assert [fingerprint(read(saved(form))) for form in forms] == [wanted] * len(forms)


def test_flexible_machines_count_from_one_unless_there_is_a_zero(saved, caplog):
    assert choices(read(saved("1 9 2\n1 2 2 2.5 3 40\n"))) == [[{1: 2.5, 2: 40}]]
    assert "count from 1" in caplog.text


def test_the_connected_parts_of_a_graph_are_jobs(saved):
    shop = read(saved(TEXTS["birgin"]))
    assert (shop.job_lengths.tolist(), shop.operation_labels) == ([3, 2], (0, 2, 4, 1, 3))
    assert shop.precedences.tolist() == [[0, 2], [1, 2], [4, 3]]
    assert choices(shop) == [[{0: 25, 1: 37}, {1: 24}, {0: 13}], [{0: 12}, {1: 11}]]
    assert shop.parallel.tolist() == [True, False]
    assert read(saved("2 0 1\n1 0 5\n1 0 6\n")).job_count == 2


def changeovers(shop, machine):
    table = shop.setups[shop.changeovers.table_of[machine]]
    return table.between(shop.families[:, None], shop.families).tolist(), table.initial.tolist()


def test_setups_stand_between_jobs_or_operations_or_families(saved):
    by_job, by_operation, by_family = (
        read(saved(TEXTS[format])) for format in ("sdst-hudata", "fattahi-setup", "brucker-thiele")
    )
    assert changeovers(by_job, 1) == ([[0, 0, 5], [0, 0, 5], [6, 6, 0]], [0, 0])
    assert changeovers(by_operation, 0) == ([[1, 0, 3], [0, 0, 0], [4, 0, 1]], [0, 0, 0])
    assert routes(by_family) == {0: [(0, 47), (1, 57)], 1: [(1, 75), (0, 60)], 2: [(0, 32)]}
    times, initial = changeovers(by_family, 1)
    assert (times[0], times[2], initial) == ([0, 0, 11, 11, 0], [12, 12, 0, 0, 12], [10, 20])


def test_the_successors_that_brucker_and_thiele_list_are_the_precedences(saved):
    chains = TEXTS["brucker-thiele"].removesuffix("1 2 0\n1 4 0\n0\n")
    assert read(saved(chains)).precedences.tolist() == [[0, 1], [2, 3]]
    assert read(saved(f"{chains}0 1 1\n0 0\n0\n")).precedences.tolist() == [[1, 0]]


def test_flexible_text_that_also_fits_pairs_needs_a_hint(saved, caplog):
    with pytest.raises(InputError, match="--format jobshop or flexible"):
        read(saved(SHORT_TIMES))
    assert read(saved(SHORT_TIMES), format="jobshop").operation_count == 10
    assert read(saved(SHORT_TIMES), format="flexible").operation_count == 6
    assert read(saved(f"# format: flexible\n{SHORT_TIMES}")).operation_count == 6
    assert "also fits" not in caplog.text
    for path in (saved(SHORT_TIMES, ".fjs"), saved(SHORT_TIMES.replace("2 3\n", "2 3 1\n", 1))):
        caplog.clear()
        assert read(path).operation_count == 6
        assert "read as flexible, though it also fits jobshop" in caplog.text


def test_an_everyday_job_shop_that_also_fits_flexible_stays_one(saved, caplog):
    shop = read(saved("2 3\n1 1 2 4\n1 1 0 5\n"))
    assert routes(shop) == {0: [(1, 1), (2, 4)], 1: [(1, 1), (0, 5)]}
    assert "read as jobshop, though it also fits flexible" in caplog.text
    assert read(saved("1 1\n1 1 1 2\n")).operation_count == 2
    assert dumps(shop, "jobshop").startswith(b"# format: jobshop\n")


def test_many_alternatives_are_no_chance(saved):
    shop = generate("flexible", 4, 9, max_duration=3)
    jobs = dumps(shop, "flexible").decode().split("\n", 1)[1]
    assert choices(read(saved(f"4 9\n{jobs}"))) == choices(shop)


def test_two_lone_numbers_above_a_job_shop_are_a_title(saved):
    assert routes(read(saved("2027\n12\n1 2\n0 5 1 6\n"))) == {0: [(0, 5), (1, 6)]}


@pytest.mark.parametrize(
    ("format", "old", "new", "line", "cause"),
    [
        ("flexible", " 1 65", " 1", 3, "announces 1 operations, but its line ends"),
        ("flexible", " 1 65", " 1 65 7", 3, "more numbers follow"),
        ("flexible", " 1 65", " 3 65", 3, "machine 3 is out of range: they are 1 to 2"),
        ("flexible", " 1 65", " 2 65", 3, "twice"),
        ("flexible", "37", "-37", 2, "negative duration"),
        ("flexible", "1 2 2 45 1 65\n", "", 2, "ends after 1 of 2"),
        ("naderi", "0\t24", "0\t0", 5, "has no machine"),
        ("naderi", "0\t24", "24", 5, "expected 2 numbers"),
        ("naderi", "65\t45\n", "", 5, "which have 3 operations"),
        ("birgin", "3 1\n", "3 5\n", 4, "operation 5 is out of range"),
        ("birgin", "3 1\n", "4 0\n", 5, "cycle"),
        ("birgin", "1 0 12", "2 0 12", 8, "as many .machine, duration. pairs"),
        ("birgin", "1 0 13\n", "", 8, "3 arcs and 5 operations"),
        ("sdst-hudata", "6 0\n", "", 6, "2 rows of setups each"),
        ("sdst-hudata", "4 0", "-4 0", 5, "-4 is negative"),
        ("fattahi-setup", "7 1 8", "7 1", 9, "expected 3 numbers"),
        ("brucker-thiele", "32 1 1", "32 1 3", 4, "family 3 is out of range"),
        ("brucker-thiele", "32 1 1", "32 1", 4, "triples"),
        ("brucker-thiele", "1 4 0", "1 4", 10, "count of successors"),
    ],
)
def test_a_damaged_file_is_refused_in_its_own_terms(saved, format, old, new, line, cause):
    path = saved(TEXTS[format].replace(old, new))
    for given in (None, format):
        with pytest.raises(InputError, match=cause) as error:
            read(path, format=given)
        assert error.value.line == line


@pytest.mark.parametrize("name", ["shop.txt", "shop.fjs"])
def test_alternatives_are_written_as_flexible_text(saved, tmp_path, name):
    write(read(saved(TEXTS["flexible"])), tmp_path / name)
    assert (tmp_path / name).read_text() == TEXTS["flexible"]


def test_flexible_text_holds_empty_jobs(saved):
    shop = Instance.from_jobs([[], [(0, 0)]])
    assert routes(read(saved(dumps(shop, "flexible")))) == routes(shop)


def listed(folder):
    with (folder / "bounds.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["file"]]


@pytest.mark.parametrize(("folder", "step"), [("flexible", 4), ("setups", 1), ("printing", 7)])
def test_published_files_are_recognised_beyond_doubt(data, caplog, folder, step):
    for row in listed(data / folder)[::step]:
        shop = read(data / folder / row["file"])
        size = [shop.job_count, shop.machine_count, shop.operation_count]
        assert size == [int(row[key]) for key in ("jobs", "machines", "operations")]
    assert "also fits" not in caplog.text


def earliest_schedule(shop, text):
    """From a line for each machine: a count, then its (job, operation) pairs from 1."""
    machines, waits = np.zeros_like(shop.machines), [(a, b, 0) for a, b in shop.precedences]
    for machine, line in enumerate(text.strip().splitlines()):
        jobs, steps = np.array(line.split()[1:], int).reshape(-1, 2).T - 1
        queue = shop.job_offsets[jobs] + steps
        machines[queue], families = machine, shop.families[queue]
        setups = shop.setups[shop.changeovers.table_of[machine]].between(
            families[:-1], families[1:]
        )
        waits += zip(queue, queue[1:], setups, strict=False)
    (before, after, gaps), starts = np.array(waits).T, np.zeros_like(machines)
    durations = Schedule(shop, starts, machines).durations
    for _ in range(shop.operation_count):
        np.maximum.at(starts, after, starts[before] + durations[before] + gaps)
    return Schedule(shop, starts, machines)


def test_the_nine_published_schedules_verify_at_their_values(data):
    rows = [row for row in listed(data / "setups") if row["ns4s_schedule_makespan"]]
    assert len(rows) == 9
    for row in rows:
        shop = read(data / "setups" / row["file"])
        path = data / f"setups/sdst_hudata/solutions/{row['instance']}_Oij.txt"
        schedule = earliest_schedule(shop, path.read_text())
        assert verify(shop, schedule).valid
        assert schedule.makespan == int(row["ns4s_schedule_makespan"])
