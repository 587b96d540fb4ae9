import lzma

import pytest

import jsshybrid as jss
from jsshybrid.instances import catalogue
from scripts import records


@pytest.mark.parametrize("kind", ["job", "flexible", "factory"])
def test_a_schedule_reads_back_from_its_waits(kind, tmp_path):
    shop = jss.generate(kind, 12, 8, seed=1)
    schedule = jss.solve(shop, "dispatch", iterations=1).schedule
    records.write(schedule, tmp_path / "shop.txt.xz", "a command")
    again = records.read(shop, tmp_path / "shop.txt.xz")
    assert again.to_rows() == schedule.to_rows()


def test_only_a_confirmed_schedule_below_the_listed_value_is_kept(tmp_path):
    shop = jss.read("ta01")
    assert not records.keep(
        "ta01", jss.solve(shop, "dispatch", iterations=1).schedule, "", tmp_path
    )
    with pytest.raises(RuntimeError, match="does not confirm"):
        records.keep("ta01", jss.Schedule(shop, 0 * shop.durations), "", tmp_path)
    assert not records.kept_names(tmp_path)


def test_a_large_schedule_is_confirmed_in_parts_that_cover_every_rule():
    shop = jss.Instance.from_jobs([[(0, 2), (1, 2)], [(1, 2), (0, 2)]])
    assert records.is_confirmed(jss.Schedule(shop, [0, 2, 0, 2]), most=2)
    for clash in ([0, 1, 5, 7], [0, 2, 1, 3]):  # in a job, and on a machine
        assert not records.is_confirmed(jss.Schedule(shop, clash), most=2)


@pytest.mark.parametrize("name", records.kept_names())
def test_each_kept_schedule_is_feasible_and_below_the_listed_value(name, data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    path = records.FOLDER / f"{name}.txt.xz"
    schedule = records.read(jss.read(name), path)
    assert jss.verify(schedule.instance, schedule).valid
    assert schedule.value < catalogue.entries()[name].upper_bound
    with lzma.open(path, "rt") as file:
        assert file.readline().startswith(f"# {schedule.value} by: jsshybrid solve {name} ")
