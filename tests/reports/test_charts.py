"""The pictures."""

from xml.etree import ElementTree

import numpy as np
import pytest

import jsshybrid as jss
from tests.reports.plans import joinery, many_jobs, replanned
from tests.small_plants import paint_plan


def texts_in(path):
    return {text.strip() for text in ElementTree.parse(path).getroot().itertext()}


def spans(collection):
    """Each bar's row, start and end."""
    boxes = (path.get_extents() for path in collection.get_paths())
    return [(round(box.intervaly.mean()), box.x0, box.x1) for box in boxes]


def layers(axes):
    return {collection.get_label(): spans(collection) for collection in axes.collections}


def lines(axes):
    return {line.get_label(): list(line.get_xdata()) for line in axes.lines}


def test_labels_in_a_chart_stay_text(odd, tmp_path):
    jss.save(odd, tmp_path / "a.svg")
    texts = texts_in(tmp_path / "a.svg")
    assert {*odd.instance.machine_labels, "$x^$ ${data}\\x07", "1:00", "Hours"} <= texts
    assert "</title><img src=x>: makespan 2:30" in texts
    keys = jss.gantt(odd, by="job").legends[0].get_texts()
    assert [key.get_text() for key in keys] == [
        "Critical path",
        "Machine <b>Saw</b>",
        "Machine _$\\frac$ &amp;",
    ]


def test_a_character_that_no_font_has_gets_one_notice(tmp_path, caplog):
    instance = jss.Instance.from_jobs([[("\u0378\u0379", 1)]])
    jss.save(jss.Schedule(instance, [0]), tmp_path / "a.png")
    assert sum("No installed font" in message for message in caplog.messages) == 1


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


def test_a_plant_shows_chosen_machines_changeovers_pauses_and_time_off():
    drawn = layers(jss.gantt(paint_plan()).axes[0])
    assert drawn["Work"] == [(0, 0, 4), (1, 0, 3), (0, 6, 8), (0, 10, 12)]
    assert (drawn["Changeover"], drawn["Paused"]) == ([(0, 4, 6)], [(0, 6, 12)])
    assert drawn["Off shift"] == [(0, 8, 10)]


def test_a_replanned_week_shows_dates_lateness_and_now():
    (axes,) = jss.gantt(replanned(joinery())).axes
    drawn = layers(axes)
    assert drawn["Downtime"] == [(1, 78, 80)]
    assert drawn["Late order"] == [(0, 10, 14), (0, 78, 80), (1, 82, 84)]
    assert (drawn["Begun"], drawn["Pinned"]) == ([(0, 6, 10)], [(1, 10, 12), (0, 102, 105)])
    assert lines(axes) == {"Due, met": [24, 110], "Due, missed": [78], "Now": [9, 9]}
    assert {key.get_text() for key in axes.figure.legends[0].get_texts()} == {
        *("Paused", "Changeover", "Off shift", "Downtime", "Late order", "Begun", "Pinned"),
        *("Moved", "New", "Due, met", "Due, missed", "Now", "WO-9", "WO-10", "WO-11"),
    }
    assert any("1 of 3 orders is late: WO-10." in text.get_text() for text in axes.texts)
    axes.set_xlim(78, 80)
    assert axes.get_xticklabels()[0].get_text() == "06:00\nMon 29 Mar"


def test_a_bar_shows_its_job_and_its_step_and_the_title_the_unit(tmp_path):
    jss.save(jss.solve(jss.read("instances/workshop.csv"), "cpsat"), tmp_path / "a.svg")
    assert {"workshop: makespan 9.25 h", "Hours", "Axle", "step 40"} <= texts_in(tmp_path / "a.svg")


def test_a_plants_texts_are_no_formulas(tmp_path):
    result = replanned(joinery(("A", "$\\frac$<b>", "C")))
    jss.save(result, tmp_path / "a.svg", by="job")
    jss.save(result, tmp_path / "b.svg")
    for name in ("a.svg", "b.svg"):
        texts = texts_in(tmp_path / name)
        assert "$\\frac$<b>" in texts
        assert any("late: $\\frac$<b>." in text for text in texts)


def test_every_one_of_many_jobs_has_a_look_of_its_own():
    figure = jss.gantt(many_jobs(45))
    patches = figure.legends[0].get_patches()
    assert len({(patch.get_facecolor(), patch.get_hatch()) for patch in patches}) == 45
    hatched = [spans(bars) for bars in figure.axes[0].collections if bars.get_hatch()]
    assert [(bars[0][1], bars[-1][2]) for bars in hatched] == [(20, 40), (40, 45)]
