import json
from xml.etree import ElementTree

import numpy as np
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


def test_labels_in_a_chart_stay_text(odd, tmp_path):
    jss.save(odd, tmp_path / "a.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()}
    assert {*odd.instance.machine_labels, "$x^$ ${data}\\x07", "1:00"} <= texts
    assert "</title><img src=x>: makespan 2:30" in texts


def test_a_character_that_no_font_has_gets_one_notice(tmp_path, caplog):
    instance = jss.Instance.from_jobs([[("\u0378\u0379", 1)]])
    jss.save(jss.Schedule(instance, [0]), tmp_path / "a.png")
    assert sum("No installed font" in message for message in caplog.messages) == 1


def spans(collection):
    """Each bar's row, start and end."""
    boxes = (path.get_extents() for path in collection.get_paths())
    return [(round(box.intervaly.mean()), box.x0, box.x1) for box in boxes]


@pytest.mark.parametrize(("by", "rows"), [("machine", [0, 1, 0, 1]), ("job", [0, 0, 1, 1])])
def test_bars_stand_where_the_schedule_says(odd, by, rows):
    bars, critical, *_ = jss.gantt(odd, by=by).axes[0].collections
    expected = list(zip(rows, [0, 1, 1, 1.75], [1, 1.5, 1.75, 2.5], strict=True))
    assert spans(bars) == expected
    assert spans(critical) == [expected[0], *expected[2:]]


def test_a_huge_shop_is_shaded_by_load(huge):
    load = jss.gantt(huge).axes[0].images[0].get_array()
    first_half, second_half = np.split(load, 2, axis=1)
    assert np.allclose(first_half, 1)
    assert np.allclose(second_half, [[1], [0]])


def test_a_shop_without_any_work_can_be_drawn(tmp_path):
    schedule = jss.Schedule(jss.Instance.from_jobs([[(0, 0)], []]), [0])
    jss.save(schedule, tmp_path / "a.svg")
    assert "makespan 0" in (tmp_path / "a.svg").read_text()


def test_a_notebook_shows_summary_and_chart(odd):
    page = odd._repr_html_()
    assert "&lt;b&gt;Saw&lt;/b&gt;" in page
    assert page.count("<img") == 1
    assert "data:image/png;base64,iVBOR" in page
