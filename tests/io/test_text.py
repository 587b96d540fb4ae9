import io
import struct
import tracemalloc
import zipfile

import pytest

from jsshybrid import InputError, read
from jsshybrid.instances import catalogue
from tests.io.helpers import routes, zipped

SHOP = "2 3\n0 5 1 6 2 7\n2 8 0 9 1 4\n"
ROUTES = {0: [(0, 5), (1, 6), (2, 7)], 1: [(2, 8), (0, 9), (1, 4)]}
TAILLARD = "Nb of jobs, Nb of Machines\n2 3\nTimes\n5 6 7\n8 9 4\nMachines\n1 2 3\n3 1 2\n"


@pytest.mark.parametrize(
    "text",
    [
        SHOP,
        SHOP.rstrip(),
        SHOP.replace("\n", "\r\n").encode("utf-16"),
        SHOP.encode("utf-16-be"),
        SHOP.encode("utf-8-sig"),
        f"# job, machine, duration\n{SHOP}".replace("\n", "\r"),
        f"Week 12\n\n{SHOP}\n++++ EOF ++++\n",
        SHOP.replace(" ", "\t"),
        SHOP.replace(" ", "\u00a0"),
        SHOP.replace(" ", ",").replace("2,3", "2,3,,,,"),
        SHOP.replace(" ", ";"),
        "2 3\n0 5 1 6 2 7 -1 -1\n2 8 0 9 1 4 -1 -1 # closed\n",
        "2 3\n0 5 1 6\n2 7\n2 8 0 9\n1 4\n",
        "2 3\n1 5 2 6 3 7\n3 8 1 9 2 4\n",
        TAILLARD,
        "2 3\n5 6 7\n8 9 4\n1 2 3\n3 1 2\n",
        zipped({"inner/shop.txt": SHOP, "__MACOSX/._shop.txt": "x"}),
    ],
)
def test_every_way_to_save_a_job_shop_gives_the_same_shop(saved, text):
    assert routes(read(saved(text))) == ROUTES


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (" \n", None, "empty"),
        ("hello\n", 1, "found neither"),
        ("2 3\n", 1, "file ends"),
        ("2 3\n0 5 1 6 2 7\n", 2, "ends after 1 of 2"),
        (SHOP + "0 1\n", 4, "more rows follow"),
        ("2 3\n0 5 1 6 2 7\n2 8 0 9 1\n", 3, "not .machine, duration. pairs"),
        ("2 3\n0 5 1 6 2 7\n2 8 0 -9 1 4\n", 3, "negative duration"),
        ("2 3\n0 5 1 6 2 7\n2 8 3 9 1 4\n", 3, "machine 3 is out of range"),
        ("2 3\n0 5 1.5 6 2 7\n2 8 0 9 1 4\n", 2, "machine 1.5"),
        ("2 3\n0 5 1 6 2 7\n2 8 0 x 1 4\n", 3, "'x' is not a number"),
        ("1 1\n0 99999999999999999999\n", 2, "beyond the limit"),
        ("1 3 0 4\n0 2 1 5\n", 1, "just the numbers of jobs and machines"),
        ("4 3\n" + "0 5 1 6 2 7\n" * 3 + "0 5 1 6", 5, "cut off"),
        ("3 3\n10 20 30\n40 50 60\n70 80\n", 4, "expected 3 numbers"),
        (TAILLARD[: TAILLARD.index("Machines\n1")], 5, "heading 'Machines'"),
        ("1000000000 5\n0 1\n", 1, "limit"),
        ("1 1\n0 1e-30\n", None, "no time is above 1e-30"),
        ("0 3\n", 1, "from 1"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), None, "Excel"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(saved, text, line, cause):
    path = saved(text)
    with pytest.raises(InputError, match=cause) as error:
        read(path)
    assert (error.value.source, error.value.line) == (str(path), line)


def test_a_matrix_is_an_open_shop(saved):
    shop = read(saved("2 2\n10 20\n30 0\n"))
    assert (shop.kind, routes(shop)) == ("open", {0: [(0, 10), (1, 20)], 1: [(0, 30), (1, 0)]})


def test_the_format_settles_rows_that_fit_two_readings(saved):
    path = saved("2 2\n0 3\n1 4\n")
    with pytest.raises(InputError, match="--format jobshop or openshop"):
        read(path)
    assert read(path, format="jobshop").operation_count == 2
    assert read(path, format="openshop").operation_count == 4


def test_jobs_may_be_uneven_and_revisit_machines_with_decimal_times(saved):
    shop = read(saved("3 2\n0 1.5 0 2 1 0\n-1 -1\n1 0,25\n"))
    assert routes(shop) == {0: [(0, 1.5), (0, 2), (1, 0)], 1: [], 2: [(1, 0.25)]}


def test_machines_counted_from_one_get_a_notice(saved, caplog):
    read(saved("1 2\n1 5 2 6\n"))
    assert "count from 1" in caplog.text


@pytest.mark.parametrize(
    "collection",
    [
        f"Prose\n12-34.\n instance one\n+++\nAbout it\n1 1\n0 1\n+++\n instance two\n{SHOP}",
        zipped({"one.txt": "1 1\n0 1\n", "two.txt": SHOP}),
    ],
)
def test_a_collection_needs_a_member_by_name_or_position(saved, collection):
    path = saved(collection)
    assert routes(read(f"{path}:two")) == routes(read(path, member=2)) == ROUTES
    assert read(path, member="one").name == "one"
    with pytest.raises(InputError, match=r"holds 2 instances \(one, two\)"):
        read(path)
    with pytest.raises(InputError, match="no member 'three'"):
        read(f"{path}:three")


def test_a_fault_in_a_member_has_its_line_in_the_whole_file(saved):
    with pytest.raises(InputError, match="line 6: machine 7"):
        read(saved("instance a\n1 1\n0 1\ninstance b\n1 1\n7 1\n"), member="b")


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SHOP.encode())))
    assert routes(read("-")) == ROUTES


@pytest.mark.parametrize("name", ["shop.txt", "[Content_Types].xml"])
@pytest.mark.parametrize("lies", [False, True])
def test_a_zip_bomb_is_refused_without_being_unpacked(saved, name, lies):
    import openpyxl  # noqa: F401 (its import is not to be measured)

    data = bytearray(zipped({name: bytes(40 * 2**20)}))
    if lies:
        struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 100)
    path = saved(data)
    tracemalloc.start()
    with pytest.raises(InputError, match="damaged" if lies else "unpacks to 40 MB"):
        read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5 * 2**20


def test_a_compression_that_cannot_be_bounded_is_refused(saved):
    with pytest.raises(InputError, match="another compression"):
        read(saved(zipped({"shop.txt": SHOP}, zipfile.ZIP_BZIP2)))


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("formats/ft06_commented", "ft06"),
        ("formats/la01_scheduleopt.json", "la01"),
        ("formats/orlib_jobshop1.txt:abz5", "abz5"),
        ("formats/orlib_jobshop1.txt:yn4", "yn4"),
        ("formats/taillard_15x15.txt:10", "ta10"),
        ("jobshop/bel00.txt", "bel00"),
        ("jobshop/dct-long-100-10000-1.zip", "dct-long-100-10000-1"),
    ],
)
def test_published_files_hold_the_instances_that_they_are_known_for(data, source, name):
    assert catalogue.best_known(read(data / source)).name == name


def test_all_public_open_shops_are_detected(data):
    assert {read(path).kind for path in (data / "openshop").iterdir()} == {"open"}
