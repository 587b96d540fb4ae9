import csv
import hashlib
import http.server
import os
import shutil
import ssl
import subprocess
import threading

import pytest

from jsshybrid import InputError, Instance, generate, read, write
from jsshybrid.instances import catalogue, downloads
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.fingerprints import fingerprint

SHOP = b"1 2\n0 5 1 6\n"
TABLES = [{}, {"initial": [1]}, {"unbroken": True}]
CALENDARS = [{"downtime": [(1, 2)]}, *({"period": n, "shifts": [(1, 2)]} for n in (3, 4))]


@pytest.fixture
def server(monkeypatch):
    """A local mirror, and an entry `tiny` that it serves."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            mirror.requests.append(self.path)
            self.send_response(mirror.status)
            self.end_headers()
            self.wfile.write(mirror.body)

        def log_message(self, *_):
            pass

    row = catalogue._table()["ft06"] | {"name": "tiny", "jobs": "1", "machines": "2"}
    row |= {"path": "x/tiny.txt", "sha256": hashlib.sha256(SHOP).hexdigest(), "fingerprint": ""}
    monkeypatch.setattr(catalogue, "_table", lambda: {"tiny": row})
    monkeypatch.setattr(catalogue, "_entries", catalogue._entries.__wrapped__)
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as mirror:
        mirror.requests, mirror.status, mirror.body = [], 200, SHOP
        monkeypatch.setenv("JSSHYBRID_MIRROR", f"http://127.0.0.1:{mirror.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
        yield mirror
        mirror.shutdown()


def test_an_instance_is_downloaded_once_and_in_silence(server, capfd):
    assert read("tiny").durations.tolist() == read("tiny").durations.tolist() == [5, 6]
    assert server.requests == ["/jobshop/instances/text/x/tiny.txt"]
    assert capfd.readouterr() == ("", "")


def test_a_download_is_recognised_by_its_checksum(server):
    assert catalogue.best_known(read("tiny")).name == "tiny"


def test_a_bad_download_is_refused_and_not_kept(server):
    server.body = b"1 2\n0 5 1 7\n"
    with pytest.raises(InputError, match="wrong checksum"):
        read("tiny")
    server.status = 404
    with pytest.raises(InputError, match="answered 404"):
        read("tiny")


def test_being_offline_is_explained(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match=r"offline.*JSSHYBRID_DATA"):
        read("tiny")


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660)])
def test_a_download_has_the_mode_of_any_new_file(server, umask, mode):
    before = os.umask(umask)
    try:
        read("tiny")
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o777 for path in downloads.folder().iterdir()] == [mode]


@pytest.mark.skipif(os.name != "posix" or not shutil.which("openssl"), reason="needs openssl")
def test_a_certificate_that_is_not_trusted_is_named_as_the_cause(server, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=mirror"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    accept = server.get_request

    def accept_with_tls():
        connection, address = accept()
        return context.wrap_socket(connection, server_side=True), address

    server.get_request = accept_with_tls
    monkeypatch.setenv("JSSHYBRID_MIRROR", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match=r"not trusted: self.signed.*REQUESTS_CA_BUNDLE"):
        read("tiny")


def test_other_failures_are_not_blamed_on_being_offline(server, tmp_path, monkeypatch):
    # It answers in plain text at once, without waiting for a line's end.
    server.finish_request = lambda connection, _: (connection.recv(9999), connection.send(b"?" * 9))
    monkeypatch.setenv("JSSHYBRID_MIRROR", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match="the TLS connection failed: "):
        read("tiny")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "missing.pem"))
    with pytest.raises(InputError, match=r"missing\.pem"):
        read("tiny")
    monkeypatch.setenv("JSSHYBRID_MIRROR", "mirror")
    with pytest.raises(InputError, match="Invalid URL"):
        read("tiny")


def test_downloads_can_be_turned_off():
    with pytest.raises(InputError, match="turns downloads off"):
        read("ft06")


def test_the_data_folder_comes_before_a_download(tmp_path, monkeypatch):
    (tmp_path / "openshop").mkdir()
    (tmp_path / "ft06.txt").write_bytes(SHOP)
    (tmp_path / "openshop" / "gp03-01.txt").write_text("1 2\n10 20\n")
    monkeypatch.setenv("JSSHYBRID_DATA", str(tmp_path))
    assert read("ft06").operation_count == 2
    assert read("gp03-01").kind == "open"
    assert catalogue.expand("gp*") == catalogue.expand("gp03-01") == ["gp03-01"]


def test_a_file_wins_over_a_name_and_does_not_get_its_bounds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(generate("job", 15, 15), "ta01", format="jobshop")
    assert read("ta01").name == "ta01"
    assert catalogue.best_known(read("ta01")) is None


def test_the_generator_makes_the_files_that_were_published():
    # The fingerprints in the table were taken from those files.
    for name in catalogue.expand("ta01-80"):
        assert catalogue.best_known(read(name)).name == name


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("ta09-11", ["ta09", "ta10", "ta11"]),
        ("la01-la02", ["la01", "la02"]),
        ("tai_10_10_9-10", ["tai_10_10_9", "tai_10_10_10"]),
        ("ft*", ["ft06", "ft10", "ft20"]),
        ("dct-long-100-10000-1", ["dct-long-100-10000-1"]),
        ("mk09-10", ["mk09", "mk10"]),
        ("ft06_?data", ["ft06_edata", "ft06_rdata", "ft06_sdata", "ft06_vdata"]),
        ("la01_f*", ["la01_f1.3", "la01_f1.5", "la01_f1.6"]),
        ("week1-2", ["week1-2"]),
    ],
)
def test_ranges_and_patterns_expand_to_names(pattern, names):
    assert catalogue.expand(pattern) == names


@pytest.mark.parametrize("pattern", ["ta79-81", "ta50-41"])
def test_a_range_beyond_the_catalogue_is_refused(pattern):
    with pytest.raises(InputError, match="no range"):
        catalogue.expand(pattern)


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no such file.*did you mean ta41"):
        read("TA41")


def with_newer_bounds(data, path, name_column):
    with (data / "newer_bounds.csv").open() as file:
        newer = {row["instance"]: row for row in csv.DictReader(file)}
    with path.open() as file:
        for row in csv.DictReader(file):
            if new := newer.get(row[name_column]):
                row |= {"lower_bound": new["new_lb"], "upper_bound": new["new_ub"]}
            yield row


def test_a_newer_value_has_its_own_source():
    newer, older = catalogue.entries()["dmu68"], catalogue.entries()["dmu69"]
    assert (newer.upper_bound, newer.self_reported, older.self_reported) == (5736, True, False)
    assert newer.source.endswith("commit 01d4b32 (2026-11-07)")


def test_the_bounds_are_the_published_ones(data):
    for row in with_newer_bounds(data, data / "bounds.csv", "name"):
        entry = catalogue.entries()[row["name"]]
        ours = [entry.lower_bound, entry.upper_bound]
        ours += [bound for engine in catalogue.ENGINES for bound in entry.published[engine]]
        assert ours == [int(cell) if cell else None for cell in list(row.values())[3:11]]


def test_files_of_one_name_upstream_are_kept_apart(server, monkeypatch):
    table = catalogue._table()
    table["tiny_edata"] = table["tiny"] | {"name": "tiny_edata", "root": "flexible"}
    monkeypatch.setattr(catalogue, "_table", lambda: table)
    for name in ("tiny", "tiny_edata") * 2:
        read(name)
    assert server.requests == ["/jobshop/instances/text/x/tiny.txt", "/flexible/x/tiny.txt"]


@pytest.mark.parametrize("folder", ["flexible", "setups", "tardiness"])
def test_plants_are_found_by_name_with_their_published_bounds(data, monkeypatch, folder):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    for number, row in enumerate(with_newer_bounds(data, data / folder / "bounds.csv", "instance")):
        entry = catalogue.entries().get(row["instance"])
        assert (entry is None) == (row["upper_bound"] == "")
        if entry is not None:
            assert entry.lower_bound == int(row["lower_bound"] or 0)
            assert entry.upper_bound == int(row["upper_bound"])
            assert entry.self_reported == ("self-reported" in row["source"])
        if row["file"] and number % 13 == 1:
            shop = read(row["instance"])
            assert (shop.name, shop.operation_count) == (row["instance"], int(row["operations"]))
            assert catalogue.best_known(shop) == entry


def test_printing_shops_are_found_by_name_without_bounds(data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    assert len(catalogue.expand("sops1-30")) == 30
    assert catalogue.best_known(read("lops15")) is None


def test_due_dates_are_added_by_the_published_rule(tmp_path, monkeypatch):
    (tmp_path / "la01.txt").write_text("5 1\n0 10\n0 11\n0 12\n0 13\n0 14\n")
    monkeypatch.setenv("JSSHYBRID_DATA", str(tmp_path))
    shop = read("la01_f1.3")
    assert (shop.dues.tolist(), shop.weights.tolist()) == ([13, 14, 15, 16, 18], [4, 2, 2, 2, 1])
    assert (shop.objective, catalogue.best_known(shop)) == ("tardiness", None)


def test_bounds_hold_only_for_their_objective(data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    shop = read("la01_f1.3")
    assert catalogue.best_known(shop).upper_bound == 2299
    assert catalogue.best_known(shop.with_objective("makespan")).name == "la01"
    assert catalogue.best_known(shop.with_objective("late-jobs")) is None


def test_a_plant_without_a_download_says_where_to_put_it():
    with pytest.raises(InputError, match=r"no download.*JSSHYBRID_DATA"):
        read("oddla01")


def test_every_field_changes_the_fingerprint():
    shop = Instance.from_jobs([[(0, 1), (1, 2)], [(1, 3)]], precedences=[[], []])
    changes = [
        {},
        *({key: [2, 2, 2]} for key in ("families", "lags", "send_ahead", "fixed")),
        {"parallel": [True, False]},
        *({key: [2, 2]} for key in ("dues", "weights")),
        {"weights": [0.5, 0.5]},
        {"unbroken": [True] * 3},
        {"links": [(0, 2)]},
        {"objective": "flow-time"},
        {"origin": "2027-01-04"},
        {"option_counts": [2, 1, 1], "machines": [0, 1, 1, 1], "durations": [1, 1, 2, 3]},
        *({"setups": [SetupTable([0], [[1]], **more)]} for more in TABLES),
        *({"calendars": [Calendar([0], **more)]} for more in CALENDARS),
    ]
    assert len({fingerprint(shop.replace(**change)) for change in changes}) == len(changes)
