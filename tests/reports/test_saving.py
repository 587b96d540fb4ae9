import json

import pytest

import jsshybrid as jss


def test_json_is_the_results_dictionary_with_one_operation_a_line(odd, tmp_path):
    jss.save(odd, tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text("ascii")
    assert json.loads(text) == odd.to_dict()
    lines = [json.loads(line.rstrip(",")) for line in text.splitlines()[-7:-2]]
    assert lines == odd.to_dict()["operations"]


def test_a_long_schedule_reads_back(huge, tmp_path):
    jss.save(huge, tmp_path / "a.json")
    assert jss.verify(huge.instance, tmp_path / "a.json").makespan == 20_000


@pytest.mark.parametrize(
    ("name", "magic"),
    [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.html", b"<!DOCTYPE")],
)
def test_the_extension_chooses_the_form(odd, tmp_path, name, magic):
    jss.save(odd, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert len(list(tmp_path.iterdir())) == 1


def test_save_refuses_what_it_cannot_write(odd, tmp_path):
    for subject, name, by in ((odd, "a.doc", "job"), (odd, "a.png", "x"), (None, "a.png", "job")):
        with pytest.raises(jss.InputError):
            jss.save(subject, tmp_path / name, by=by)
    assert not list(tmp_path.iterdir())
