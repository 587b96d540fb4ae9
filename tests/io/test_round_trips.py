import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsshybrid import InputError, Instance, Schedule, TimeScale, generate, read, write
from jsshybrid.api.schedules import read_schedule
from jsshybrid.io import files
from jsshybrid.io.formats import FORMATS
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.writing import dumps, write_schedule_table
from tests.io.helpers import content, routes
from tests.shops import shops

AWKWARD = ["=cmd()", "'=x", "-5", "+1", "@a", "0070", "70", "NA", "#N/A", "# x", "a,b", 'a" b']
AWKWARD += ["x\ny", "<script>", "Fräse", "1.50", "job", "Total", "é;|", 7, -3, 10**17]
SCALES = [TimeScale(), TimeScale(8), TimeScale(3), TimeScale(60, True), TimeScale(7, True)]


@st.composite
def labelled_shops(draw, labels=st.sampled_from(AWKWARD)):  # noqa: B008
    shop = draw(shops())

    def distinct(count, source=labels):
        return draw(
            st.lists(source, min_size=count, max_size=count, unique_by=lambda x: fold(str(x)))
        )

    steps = st.sampled_from(["=a", "b c", "010", "20", 5, "op3"])
    return Instance(
        job_lengths=shop.job_lengths,
        machines=shop.machines,
        durations=shop.durations * draw(st.sampled_from([1, 1001])),
        releases=shop.releases,
        precedences=shop.precedences,
        job_labels=distinct(shop.job_count),
        machine_labels=distinct(shop.machine_count),
        operation_labels=[label for n in shop.job_lengths.tolist() for label in distinct(n, steps)],
        time_scale=draw(st.sampled_from(SCALES)),
        name="shop",
    )


@given(shops() | labelled_shops(st.text() | st.integers()))
def test_our_json_holds_everything(saved, shop):
    again = read(saved(dumps(shop, "json")))
    assert content(again) == content(shop)
    for field in ("name", "time_scale", "operation_labels"):
        assert getattr(again, field) == getattr(shop, field)
    assert [*again.job_labels, *again.machine_labels] == [*shop.job_labels, *shop.machine_labels]


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx"])
@settings(max_examples=40)
@given(shop=shops() | labelled_shops())
def test_a_table_holds_any_shop_with_its_labels(saved, format, shop):
    assert content(read(saved(dumps(shop, format)))) == content(shop)


@given(labelled_shops(st.text(max_size=4)))
def test_any_label_reads_back_from_csv_or_is_refused(saved, shop):
    try:
        data = dumps(shop, "csv")
    except InputError:
        return
    assert content(read(saved(data))) == content(shop)


@pytest.mark.parametrize("format", ["jobshop", "scheduleopt", "job-shop-lib"])
@settings(max_examples=60)
@given(shop=shops(kinds=["job"], max_machines=4).filter(lambda shop: not shop.releases.any()))
def test_the_benchmark_formats_hold_any_plain_job_shop(saved, format, shop):
    assert routes(read(saved(dumps(shop, format)))) == routes(shop)


@pytest.mark.parametrize(("kind", "format"), [("open", "openshop"), ("job", "taillard")])
@given(jobs=st.integers(1, 3), machines=st.integers(1, 4), seed=st.integers(0, 99))
def test_the_matrix_formats_hold_full_shops(saved, kind, format, jobs, machines, seed):
    shop = generate(kind, jobs, machines, seed=seed, min_duration=0, max_duration=3)
    assert content(read(saved(dumps(shop, format)))) == content(shop)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@settings(max_examples=30)
@given(shop=labelled_shops(), factor=st.sampled_from([1, 1001, 10**7]))
def test_a_schedule_table_reads_back(saved, suffix, shop, factor):
    schedule = Schedule(shop, np.cumsum(shop.durations) * factor)
    path = saved("", suffix)
    write_schedule_table(schedule, path)
    assert read_schedule(path, shop).starts.tolist() == schedule.starts.tolist()


@pytest.mark.parametrize(
    ("shop", "format", "reason"),
    [
        (Instance.from_jobs([[(0, 1.5)]]), "jobshop", "not whole numbers"),
        (Instance.from_jobs([[(0, 1)]], releases=[2]), "scheduleopt", "release times"),
        (generate("partial", 3, 4), "job-shop-lib", "not chains"),
        (generate("job", 2, 2), "openshop", "has precedences"),
        (Instance.from_jobs([[(0, 1), (0, 1)], [(0, 1), (1, 1)]]), "taillard", "exactly once"),
        (Instance.from_jobs([[(0, 1)], []]), "csv", "without operations"),
        (Instance.from_jobs([[("saw", 1), ("Saw", 1)]]), "csv", "only in case"),
        (Instance.from_jobs([[("a\x01b", 1)]]), "xlsx", "label"),
    ],
)
def test_a_format_that_cannot_hold_a_shop_says_why_and_keeps_the_file(saved, shop, format, reason):
    path = saved("old")
    with pytest.raises(InputError, match=f"{format} format cannot hold this shop: .*{reason}"):
        write(shop, path, format=format)
    assert path.read_text() == "old"


def test_lost_labels_get_a_notice(caplog):
    assert dumps(Instance.from_jobs([[("Saw", 3)]]), "jobshop") == b"1 1\n0 3\n"
    assert "no labels" in caplog.text


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_can_be_asked_for_by_name(saved, format):
    shop = generate("open" if format == "openshop" else "job", 2, 3)
    assert routes(read(saved(dumps(shop, format)), format=format)) == routes(shop)


def test_the_extension_picks_the_format(tmp_path):
    write(generate("open", 2, 3), tmp_path / "shop.TXT")
    assert read(tmp_path / "shop.TXT").kind == "open"
    with pytest.raises(InputError, match="extension"):
        write(generate("open", 2, 3), tmp_path / "shop.doc")


def test_a_replaced_file_keeps_its_links_and_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    files.check_writable(link)
    files.replace_atomically(link, b"new")
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o600)
    assert sorted(tmp_path.iterdir()) == [link, real]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        files.replace_atomically(path, b"new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name", [".", "missing/plan.csv", "x" * 300])
def test_an_unwritable_path_is_found_beforehand(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        files.check_writable(tmp_path / name)
