import csv
import hashlib
from importlib import resources

import pytest

from jsshybrid import InputError, NoScheduleError, read, solve
from jsshybrid.instances import catalogue, downloads
from jsshybrid.problem.fingerprints import fingerprint


@pytest.fixture
def published(data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    return data


@pytest.mark.parametrize(
    "family", ["rcpsp", "rcpsp_max", "workers", "operators", "blocking", "nowait", "jit"]
)
def test_a_family_is_found_by_name_with_its_published_bounds(published, family):
    with (published / family / "bounds.csv").open() as file:
        rows = list(csv.DictReader(file))
    for number, row in enumerate(rows):
        name = row["instance"] + "_blocking" * (family == "blocking")
        if row["source"] == "no value found":
            assert name not in catalogue.entries()
            continue
        entry = catalogue.entries()[name]
        assert (entry.family, entry.infeasible) == (family, row.get("status") == "infeasible")
        assert entry.lower_bound == int(row["lower_bound"] or 0)
        assert entry.upper_bound == (float(row["upper_bound"]) if row["upper_bound"] else None)
        if number % (len(rows) // 6) == 0:
            assert catalogue.best_known(read(name)) == entry


def test_no_name_is_in_the_tables_twice():
    folder = resources.files("jsshybrid.instances")
    lines = [line for file in catalogue._TABLES for line in (folder / file).read_text().split("\n")]
    rows = [line for line in lines if line and not line.startswith(("#", "name,"))]
    assert len(rows) == len(catalogue._table())


def test_a_pattern_without_an_underscore_reaches_no_variant():
    assert catalogue.expand("la16*") == ["la16"]
    assert catalogue.expand("swv01_op7-9") == ["swv01_op7", "swv01_op8", "swv01_op9"]


def test_any_job_shop_has_variants(tmp_path, monkeypatch):
    (tmp_path / "own.txt").write_text("2 2\n0 10 1 15\n1 7 0 8\n")
    (tmp_path / "open.txt").write_text("1 2\n10 20\n")
    monkeypatch.setenv("JSSHYBRID_DATA", str(tmp_path))
    assert read("own_blocking").blocking.tolist() == [True, False] * 2
    assert read("own_nowait").max_waits.tolist() == [0, -1] * 2
    assert read("own_0_0.5").max_waits.tolist() == [6, -1, 3, -1]
    staffed = read("own_op3")
    assert (staffed.name, staffed.resources[0].capacity, len(staffed.posts)) == ("own_op3", 3, 4)
    with pytest.raises(InputError, match="a variant of a job shop cannot take"):
        read("open_blocking")
    with pytest.raises(InputError, match="other_blocking: no such file"):
        read("other_blocking")


@pytest.mark.parametrize("name", ["la16_0_1", "la06_0_0.5"])
def test_the_rule_for_time_lags_makes_the_published_files(published, monkeypatch, name):
    monkeypatch.setenv("JSSHYBRID_DATA", str(published / "jobshop"))
    assert fingerprint(read(name)) == fingerprint(read(published / f"nowait/timelags/{name}.txt"))


def test_a_just_in_time_shop_is_fetched_from_its_own_repository(data, monkeypatch):
    def fetch(commit, path, sha256, name):
        assert commit.startswith("maiconpml/aad-jitjs/fb3b102")
        assert path == "instances/baptiste-2008/tight-tard/test2_10x5.txt"
        assert sha256 == hashlib.sha256((data / "jit" / name).read_bytes()).hexdigest()
        return data / "jit" / name

    monkeypatch.setattr(downloads, "fetch", fetch)
    assert read("tight-tard_10x5_2").operation_count == 50


@pytest.mark.parametrize(
    "name",
    [
        *("j301_6", "j10_psp1", "Fattahi6", "ft06_op4"),
        *("ft06_blocking", "ft06_nowait", "tight-equal_10x2_1"),
    ],
)
def test_the_optimum_is_the_published_one(published, name):
    result = solve(read(name), "cpsat", time_limit=60, workers=2)
    assert (result.value, result.status) == (catalogue.entries()[name].upper_bound, "optimal")


def test_an_infeasible_project_is_read_and_has_no_schedule(published):
    with pytest.raises(NoScheduleError) as caught:
        solve(read("j10_psp2"), time_limit=60, workers=1)
    assert caught.value.proved
