"""`solve --certificate` and `verify --certificate`."""

from pathlib import Path

CHECK = "verify ta01 result.json --certificate proof.gz"


def test_a_certificate_is_written_and_checked(cli, solve):
    for _ in range(2):  # The second replaces the first.
        assert cli("solve ta01 --time-limit 600 --certificate proof.gz -o result.json").code == 0
    done = cli(CHECK)
    assert done.code == 0
    assert done.out.endswith("Certificate: optimal. No shorter schedule exists.\n")
    assert cli(f"{CHECK} --json").json["certified_bound"] == 1231

    for name, cause in (("ta01", "no schedule is shorter than 1231"), ("ta02", "another shop")):
        solve(f"{name} --iterations 1 -o other.json")
        done = cli(f"verify {name} other.json --certificate proof.gz")
        assert (done.code, cause in done.out) == (1, True)

    whole = Path("proof.gz").read_bytes()
    for damaged in (
        whole[:-9],
        whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:],
        b"",
        b"text",
    ):
        Path("proof.gz").write_bytes(damaged)
        done = cli(CHECK)
        assert (done.code, "this certificate proves nothing" in done.out) == (1, True)


def test_it_replaces_no_other_file_and_must_be_there(cli, solve):
    Path("notes.txt").write_text("typed")
    assert solve("ta01 --certificate notes.txt").refuses("what a person typed")
    assert solve("shop.csv --certificate shop.csv").refuses("is an input")
    solve("ta01 --iterations 1 -o result.json")
    assert cli(CHECK).refuses("proof.gz", "cannot be read")
