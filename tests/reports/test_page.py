"""The HTML report in a real browser."""

import os
from dataclasses import replace

import pytest

import jsshybrid as jss
from jsshybrid.reports.explanations import reasons
from tests.reports.browser import CHROMIUM, SHIFT, Browser
from tests.reports.plans import curing, joinery, many_jobs, replanned, welding_shop

pytestmark = pytest.mark.skipif(
    CHROMIUM is None or os.name != "posix", reason="needs Chromium on PATH, and pipes"
)

MARKUP = "</script><img src=x><b>$x$&amp;"
# The left edge, the right edge and the row of each box that is drawn in full colour.
BOXES = """gantt.data.filter((trace) => trace.name === {!r} && trace.opacity !== FADED).flatMap(
    ({{x, y}}) => x.flatMap((left, at) =>
        x[at + 1] === left && y[at + 1] > y[at] && y[at + 2] === y[at + 1] && y[at + 3] === y[at]
            ? [[left, x[at + 2], (y[at] + y[at + 1]) / 2].map(Math.round)] : []))"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    browser.send("Emulation.setTimezoneOverride", timezoneId="Europe/Berlin")
    yield browser
    browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    def visit(subject, **settings):
        jss.save(subject, tmp_path / "report.html", **settings)
        browser.open(tmp_path / "report.html")
        return browser

    return visit


def boxes(page, name):
    return sorted(map(tuple, page.ask(BOXES.format(name))))


def point(page, time, row):
    """By Plotly's own area and ranges, so that the page's reckoning is put to the test."""
    page.ask("gantt.scrollIntoView({block: 'center'})")
    box = page.ask("all('#gantt .nsewdrag')[0].getBoundingClientRect().toJSON()")
    (left, right), (bottom, top) = shown(page), page.ask("gantt.layout.yaxis.range")
    across, down = (time - left) / (right - left), (row - top) / (bottom - top)
    return box["x"] + box["width"] * across, box["y"] + box["height"] * down


def shown(page):
    return page.ask("gantt.layout.xaxis.range")


def tooltip(page, time, row):
    page.move_to(point(page, time, row))
    return page.ask("element('tooltip').hidden ? [] : element('tooltip').textContent.split('\\n')")


def ticks(page):
    texts = (" ".join(text.split()) for text in page.texts("#gantt .xtick text"))
    return dict(zip(page.ask("gantt.layout.xaxis.tickvals"), texts, strict=True))


def column(page, table, index=0):
    return [row[index] for row in page.rows(f"{table} tbody")]


def test_the_chart_shows_a_plants_work_time_off_and_due_dates(visit):
    page = visit(joinery())
    assert page.texts("#headline") == [
        "1 of 3 orders is late: WO-10. All is done by Tue 30 Mar 2027 09:00."
    ]
    assert page.texts("header .late") == [""]
    assert page.texts("dt") == ["Tardiness", "Makespan", "Bottleneck"]
    assert [key.lstrip("▽▼") for key in page.texts("#keys li")] == [
        *("Off shift", "Downtime", "Changeover", "Paused", "Late order", "Pinned"),
        *("Due, met", "Due, missed"),
    ]
    late = [(10, 14, 0), (78, 80, 0), (82, 84, 1)]
    assert boxes(page, "Work") == sorted([(6, 10, 0), (10, 12, 1), *late, (102, 105, 0)])
    assert boxes(page, "Late order") == late
    assert boxes(page, "Paused") == [(14, 78, 0)]
    assert (boxes(page, "Changeover"), boxes(page, "Downtime")) == ([(81, 82, 1)], [(78, 80, 1)])
    assert (14, 78, 1) in boxes(page, "Off shift")  # One box for both rows.
    assert page.ask("gantt.data.find((trace) => trace.name === 'Due, missed').x") == [78]

    assert tooltip(page, 12, 0) == [
        *("WO-10, step cut", "Product oak, Quantity 20", "Saw"),
        *("Fri 26 Mar 10:00 to Mon 29 Mar 08:00", "Takes 6 h, and pauses for 2 d 16 h"),
        "Due Mon 29 Mar 06:00: 6 h late",
    ]
    assert tooltip(page, 81.5, 1)[0] == "Changeover to oak"
    assert tooltip(page, 79, 1) == ["Downtime", "Mon 29 Mar 06:00 to Mon 29 Mar 08:00"]
    assert tooltip(page, 24, -1) == ["WO-9. Due Fri 26 Mar 24:00: 12 h early"]
    assert tooltip(page, 83, 0) == []

    page.choose("by", "job")
    assert page.texts("#gantt .ytick") == ["WO-9", "WO-10", "WO-11"]
    assert page.texts("#colours li") == ["Saw", "Booth"]
    assert boxes(page, "Paused") == [(14, 78, 1)]
    assert boxes(page, "Changeover") == boxes(page, "Downtime") == []
    assert (14, 78, 1) in boxes(page, "Most machines off shift")


def test_the_date_axis_keeps_the_wall_clock_at_every_zoom(visit):
    page = visit(joinery())
    whole = shown(page)
    assert ticks(page)[72] == "Mon 29 Mar00:00"
    page.click("#day")
    page.click("#later")
    page.click("#later")
    assert shown(page) == [48, 72]
    # In the browser's zone, this night has no 2:00.
    assert [ticks(page)[hour] for hour in (48, 50, 52)] == ["Sun 28 Mar00:00", "02:00", "04:00"]
    page.click("#earlier")
    page.click("#zoom-in")
    assert shown(page) == [30, 42]
    page.click("#zoom-out")
    assert shown(page) == [24, 48]
    page.click("#week")
    assert shown(page) == [-96, 72]
    page.click("#reset")
    assert shown(page) == whole

    page.drag(point(page, 78, 0), point(page, 84, 0))
    assert shown(page) == pytest.approx([78, 84], abs=0.2)
    assert ticks(page)[80.5] == "08:30"
    page.drag(point(page, 83, 0), point(page, 80, 0), SHIFT)
    assert shown(page) == pytest.approx([81, 87], abs=0.2)
    page.click_at(point(page, 86, 0), times=2)
    page.ask("settled()")
    assert shown(page) == whole

    page.click("#shrink")
    saved = (6 + 64) * 11 / 12  # Of Friday's early hours, and of the weekend.
    assert boxes(page, "Changeover") == [(round(81 - saved), round(82 - saved), 1)]
    assert tooltip(page, 83 - saved, 1)[0] == "WO-10, step paint"
    assert ticks(page)[0.5] == "Fri 26 Mar06:00"
    assert not any("Sat" in text or "Sun" in text for text in ticks(page).values())


def test_an_order_is_chosen_by_mouse_by_name_and_by_keyboard(visit):
    page = visit(joinery())
    page.click_at(point(page, 8, 0))
    assert boxes(page, "Work") == [(6, 10, 0), (10, 12, 1)]
    assert page.texts("#standing h3") == ["WO-9 is 12 h early"]
    assert column(page, "#steps", 1) == ["Saw", "Booth"]
    page.click("#clear")
    assert len(boxes(page, "Work")) == 6
    page.click("#colours button", "WO-11")
    assert boxes(page, "Work") == [(102, 105, 0)]

    page.click_at(point(page, 50, 1))
    page.press("Escape", "+", "ArrowRight")
    whole = page.ask("allTime()")
    assert shown(page) == pytest.approx([whole[1] * 3 / 8, whole[1] * 7 / 8])
    page.press("0")
    assert (shown(page), page.ask("element('chosen').hidden")) == (whole, True)

    page.click("#find")
    page.press(*"OAK", "Enter")
    assert page.texts("#standing h3") == ["WO-10 is 6 h late"]
    assert page.texts("#gantt .annotation") == ["Due Mon 29 Mar 06:00"]
    assert page.texts("#steps li") == page.texts("#late li")
    page.press("x")
    assert page.ask("element('find').ariaInvalid") == "true"

    # From the search field, past "Late only" and the seven headings, to the table's second row.
    page.click("#search")
    page.press(*["Tab"] * 10, "Enter")
    assert page.texts("#standing h3") == ["WO-11 is 5 h early"]
    begin, end = shown(page)
    assert 100 < begin < 102 < 110 < end
    assert page.ask("document.activeElement.id") == "gantt"


def test_the_tables_sort_search_and_lead_to_one_another(visit):
    schedule = joinery()
    page = visit(schedule)
    assert page.rows("#orders")[1] == [
        *("WO-10", "6 h late", "Mon 29 Mar 12:00", "Mon 29 Mar 06:00", "Fri 26 Mar 10:00"),
        *("oak", "20"),
    ]
    page.click("#orders th button", "Order")
    assert column(page, "#orders") == ["WO-9", "WO-10", "WO-11"]
    for products in (["oak", "Table", ""], ["Table", "oak", ""]):
        page.click("#orders th button", "Product")
        assert column(page, "#orders", 5) == products
    page.click("#search")
    page.press(*"wo-1")
    assert column(page, "#orders") == ["WO-10", "WO-11"]
    page.click("#late-only")
    assert (column(page, "#orders"), page.texts("#order-count")) == (["WO-10"], ["1 of 3 orders"])

    assert page.texts("#late li") == [reason.sentence for reason in reasons(schedule, 1)]
    page.click("#late h3 button")
    assert page.texts("#standing h3") == ["WO-10 is 6 h late"]

    assert page.rows("#load") == [
        ["Machine", "26 Mar to 28 Mar", "29 Mar to 4 Apr"],
        ["Saw", "100%8 of 8 h", "13%5 of 40 h"],
        ["Booth", "25%2 of 8 h", "8%3 of 38 h"],
    ]
    assert page.texts("#work h3") == ["Saw 3 operations", "Booth 2 operations"]
    page.click("#load td button", "Booth")
    assert page.rows("#work tbody")[1] == [
        *("WO-10", "oak", "20", "paint", "oak", "1 h, from Mon 29 Mar 09:00"),
        *("Mon 29 Mar 10:00", "Mon 29 Mar 12:00", "2 h", "Mon 29 Mar 06:00, late"),
    ]
    page.choose("machine", "0")
    assert column(page, "#work") == ["WO-9", "WO-10", "WO-11"]
    page.click("nav a", "Orders")
    assert 0 < page.ask("element('orders').getBoundingClientRect().top") < 100


def test_a_replanning_shows_now_and_what_moved(visit):
    page = visit(replanned(joinery()))
    lines = page.ask("gantt.layout.shapes.map((line) => [line.name, line.x0])")
    assert lines == [["Now", 9], ["End of freeze", 11]]
    assert (boxes(page, "Begun"), boxes(page, "Moved")) == ([(6, 10, 0)], [(82, 84, 1)])
    assert boxes(page, "Pinned") == [(10, 12, 1), (102, 105, 0)]
    assert page.texts("#change-notes li") == ["WO-8 has left."]
    assert column(page, "#changes", 2) == ["New", "Dropped", "Other time"]
    page.choose("change-kind", "Other time")
    assert page.rows("#changes tbody")[0][5:] == [
        "Mon 29 Mar 08:00",
        "Mon 29 Mar 10:00",
        "2 h later",
    ]
    page.click("#changes td button")
    assert page.texts("#standing h3") == ["WO-10 is 6 h late"]
    curves = page.ask("element('history').data.map((curve) => [curve.name, ...curve.y])")
    assert curves == [["Tardiness", 6], ["Lower bound", 4]]


def test_a_replanning_names_other_people(visit):
    plant = jss.Plant()
    plant.add_resource("Bob")
    plant.add_job("Gate").add_operation("Lathe", 4).add_need("Bob")
    old = jss.Schedule(plant.build(), [2]).to_dataframe().assign(resources="Ann")
    page = visit(jss.replan(plant.build(), old, 2, method="cpsat"))
    (row,) = page.rows("#changes tbody")
    assert (row[2], *row[-2:]) == ("Other people or tools", "Ann", "Bob")


def test_a_plan_that_breaks_rules_says_so_at_the_top(visit):
    page = visit(jss.Schedule(joinery().instance, [6, 10, 8, 82, 102]))
    assert "breaks the shop's rules" in page.texts("header .late")[0]


def test_a_plants_texts_stay_text(visit):
    page = visit(replanned(joinery(("A", MARKUP, "C"), MARKUP), MARKUP))
    page.click("#orders td button", "script")
    assert page.ask("all('img, main b, script').length") == 3
    for place in ("#orders", "#steps", "#work", "#changes"):
        assert MARKUP in page.texts(f"{place} td")
    assert MARKUP in page.texts("#late h3")[0]
    assert tooltip(page, 81.5, 1)[0] == f"Changeover to {MARKUP}"


def test_a_plain_shop_keeps_its_unit_and_its_labels_as_text(visit, odd):
    page = visit(odd)
    assert page.ask("document.title") == "</title><img src=x> · jsshybrid"
    assert page.ask("all('img, b, script').length") == 3
    assert page.texts("nav a") == ["Schedule", "Jobs", "Work lists"]
    assert page.texts("#gantt .xtitle") == ["Hours"]
    assert page.texts("#gantt .ytick") == ["<b>Saw</b>", "_$\\frac$ &amp;"]
    assert "</script><script>boom()step 1" in page.texts("#gantt .textpoint")
    assert page.ask("element('utilisation').data[0].y") == [0.7, 0.5]
    assert tooltip(page, 0.5, 0) == [
        *("</script><script>boom(), step 0", "<b>Saw</b>", "0:00 to 1:00", "Takes 1:00"),
        "On the critical path",
    ]
    outlines = "all('#gantt .js-line').filter((line) => line.style.stroke === 'rgb(179, 18, 43)')"
    assert page.ask(f"{outlines}.length") == 3
    page.click("#critical")
    assert page.ask(f"{outlines}.length") == 0


def test_many_jobs_stay_apart_on_a_narrow_screen_and_on_paper(visit, tmp_path):
    page = visit(many_jobs(60))
    looks = "gantt.data.filter((trace) => trace.name === 'Work')"
    looks += ".map((trace) => trace.fillcolor + trace.fillpattern?.shape)"
    assert len(set(page.ask(looks))) == len(page.texts("#colours li")) == 60

    page.ask("!(window.print = () => dispatchEvent(new Event('beforeprint')))")
    page.click("#print-lists")
    page.send("Emulation.setEmulatedMedia", media="print")
    printed = "all('section').filter((section) => section.offsetHeight).map(({id}) => id)"
    assert (page.ask(printed), len(column(page, "#work"))) == (["work"], 60)
    page.ask("dispatchEvent(new Event('afterprint'))")
    page.send("Emulation.setEmulatedMedia", media="")
    assert len(column(page, "#orders")) == 25
    page.click("#orders .more")
    assert len(column(page, "#orders")) == 60

    page.send("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    page.click("#picture")
    page.await_download()
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")

    page.resize(380)
    page.ask("settled()")
    assert page.ask("document.documentElement.scrollWidth") <= 380
    assert 300 < page.ask("gantt.layout.width") < 380


def test_find_prefers_names_and_says_how_many_match(visit):
    schedule = joinery(("WO-101", "WO-1200", "WO-120"))
    notes = {"quantity": [120, 1, 1]}
    page = visit(schedule.on(schedule.instance.replace(job_notes=notes)))
    page.click("#find")
    page.press(*"120")
    for number, name in enumerate(("WO-120", "WO-1200", "WO-101"), 1):
        page.press("Enter")
        assert page.texts("#standing h3")[0].startswith(f"{name} is")
        assert page.texts("#found") == [f"{name} is match {number} of 3. Enter shows the next."]
    page.press("x", "Enter")
    assert page.texts("#found") == ["No order matches “WO-101x”."]


def test_printed_lists_are_for_chosen_days_and_name_their_machine_on_every_page(visit):
    result = replanned(joinery())
    page = visit(replace(result, changes=replace(result.changes, now=10)), days="2027-03-26")
    assert page.texts("#work thead .title") == [
        "Saw 2 operations · Fri 26 Mar · replanned Fri 26 Mar 10:00",
        "Booth 1 operation · Fri 26 Mar · replanned Fri 26 Mar 10:00",
    ]
    assert "Finished" in page.rows("#work tbody")[0]
    page.choose("last-day", "")
    page.choose("first-day", "2027-03-30")
    assert column(page, "#work") == ["WO-11"]
    page.send("Emulation.setEmulatedMedia", media="print")
    heights = page.ask("all('#work h3, #work .title').map((node) => node.offsetHeight > 0)")
    page.send("Emulation.setEmulatedMedia", media="")
    assert heights == [False, True]
    page.choose("first-day", "2027-04-30")
    assert not page.ask("element('no-work').hidden")


def test_the_printed_load_has_every_week(visit):
    shop = jss.Instance.from_jobs([[(0, 14 * 168)]]).replace(origin="2027-01-04")
    page = visit(jss.Schedule(shop, [0]))
    page.ask("dispatchEvent(new Event('beforeprint'))")
    printed = page.rows("#load-pages thead")
    page.ask("dispatchEvent(new Event('afterprint'))")
    assert list(map(len, printed)) == [7, 7, 3]
    assert [week for row in printed for week in row[1:]] == page.rows("#load thead")[0][1:]


def test_a_huge_shop_shows_its_load_until_one_zooms_in(visit, huge):
    page = visit(huge)
    assert boxes(page, "Work") == []
    assert (tooltip(page, 500, 1), tooltip(page, 15000, 1)) == (["100% busy"], ["0% busy"])
    page.drag(point(page, 15000, 0), point(page, 15800, 0))
    assert len(boxes(page, "Work")) == pytest.approx(800, abs=50)
    assert page.texts(".pair h2") == ["Machine utilisation until all is done"]


def test_notes_notices_and_the_last_wait_are_shown(visit):
    page = visit(curing(notices=[f"a.csv: {MARKUP}"]))
    assert page.texts("#notices li") == [f"a.csv: {MARKUP}"]
    _, (booth,) = (page.rows(f"#work-lists article:nth-child({n}) tbody") for n in (1, 2))
    assert {"=Ann & Co", "Garden gate", "Two coats", "Tue 5 Jan 10:00"} <= set(booth)
    assert "Step's Description Two coats" in tooltip(page, 3, 1)
    assert "The last wait ends Tue 5 Jan 10:00" in tooltip(page, 28, 1)


def test_dates_and_days_follow_the_summer_time_of_the_plant(visit):
    instance = jss.Instance(
        job_lengths=[1],
        machines=[0],
        durations=[99],
        origin="2027-03-13",
        time_zone="America/Denver",
    )
    page = visit(jss.solve(instance, "dispatch"))
    assert page.ask("[25, 26].map(momentText)") == ["Sun 14 Mar 01:00", "Sun 14 Mar 03:00"]
    assert page.ask("tickTimes(0, 80, 20)") == [0, 24, 47, 71]
    assert page.ask("showDaysAround(30, 1).then(() => view.x)") == [24, 47]


def test_people_ovens_and_suppliers_have_their_lists(visit):
    page = visit(welding_shop(word=MARKUP.replace(";", "").replace(">", "")))
    titles = [text.rsplit(" ", 2)[0] for text in page.texts("#work-lists h3")]
    assert titles[4:] == [
        *("</script<img src=x<b$x$&amp", "Welder 2", "Setter", "Packers", "Jig"),
        *("Loads of Oven", "Plater", "No machine"),
    ]
    assert boxes(page, "Blocked") == [(13, 16, 0)]
