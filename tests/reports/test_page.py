"""The HTML report in a real browser."""

from dataclasses import replace

import pytest

import jsshybrid as jss
from jsshybrid.reports import style
from jsshybrid.reports.explanations import reasons
from tests.browser import PHONE, Gantt, button, printed, rows_of, texts, touch
from tests.reports.plans import curing, joinery, many_jobs, replanned, welding_shop

MARKUP = "</script><img src=x><b>$x$&amp;"
KEYS, COLOURS = "[aria-label=Legend] li", "[aria-label=Colours] li"


def column(page, table, index=0):
    return [row[index] for row in rows_of(page, f"{table} tbody")]


def chosen(page):
    return texts(page, "#chosen h3")


def test_the_chart_shows_a_plants_work_time_off_and_due_dates(visit):
    page = visit(joinery())
    chart = Gantt(page)
    assert texts(page, "#headline") == [
        "1 of 3 orders is late: WO-10. All is done by Tue 30 Mar 2027 09:00."
    ]
    assert texts(page, "header .late") == [""]
    assert texts(page, "dt") == ["Tardiness", "Makespan", "Bottleneck"]
    assert texts(page, KEYS) == [
        *("Off shift", "Downtime", "Changeover", "Paused", "Late order", "Pinned"),
        *("Due, met", "Due, missed"),
    ]
    bars = [chart.colour(time, row - 0.3) for time, row in ((8, 0), (13, 0), (79, 0), (104, 0))]
    assert bars == [style.PALETTE[job] for job in (0, 1, 1, 2)]
    assert (chart.colour(40, 0), chart.colour(13, 0.36)) == (style.PALETTE[1], style.LATE)
    assert (chart.colour(81.4, 1), chart.colour(83, 0)) == (style.CHANGEOVER, "#ffffff")

    assert chart.tooltip(12, 0) == [
        *("WO-10, step cut", "Product oak, Quantity 20", "Saw"),
        *("Fri 26 Mar 10:00 to Mon 29 Mar 08:00", "Takes 6 h, and pauses for 2 d 16 h"),
        "Due Mon 29 Mar 06:00: 6 h late",
    ]
    assert chart.tooltip(81.5, 1)[0] == "Changeover to oak"
    assert chart.tooltip(79, 1) == ["Downtime", "Mon 29 Mar 06:00 to Mon 29 Mar 08:00"]
    assert chart.tooltip(24, -0.7) == ["WO-9. Due Fri 26 Mar 24:00: 12 h early"]
    assert chart.tooltip(83, 0) == []

    page.get_by_label("Rows", exact=True).select_option("job")
    assert texts(page, COLOURS) == ["Saw", "Booth"]
    assert chart.colour(40, 1) == style.PALETTE[0]
    assert chart.tooltip(40, 2)[0] == "Most machines off shift"


def test_the_date_axis_keeps_the_wall_clock_at_every_zoom(visit):
    page = visit(joinery())
    chart = Gantt(page)
    whole = chart.span
    assert chart.place_of("Mon 29 Mar")[0] == pytest.approx(chart.point(72, 0)[0], abs=8)
    for name in ("Day", "Later", "Later"):
        button(page, name).click()
    assert chart.span == [48, 72]
    # In the browser's zone, this night has no 2:00.
    assert chart.place_of("02:00")[0] == pytest.approx(chart.point(50, 0)[0], abs=8)
    steps = {"Earlier": [24, 48], "Zoom in": [30, 42], "Zoom out": [24, 48], "Week": [-96, 72]}
    for name, span in (steps | {"Show all": whole}).items():
        button(page, name).click()
        assert chart.span == span

    chart.drag(chart.point(78, 0), chart.point(84, 0))
    assert chart.span == pytest.approx([78, 84], abs=0.2)
    assert "08:30" in chart.texts
    page.keyboard.down("Shift")
    chart.drag(chart.point(83, 0), chart.point(80, 0))
    page.keyboard.up("Shift")
    assert chart.span == pytest.approx([81, 87], abs=0.2)
    page.mouse.dblclick(*chart.point(86, 0))
    assert chart.span == whole

    page.get_by_label("Shrink time off").check()
    assert not any("Sat" in text or "Sun" in text for text in chart.texts)
    page.mouse.move(*chart.place_of("Table · paint"))
    assert texts(page, ".tooltip div")[0] == "WO-9, step paint"


def test_an_order_is_chosen_by_mouse_by_name_and_by_keyboard(visit):
    page = visit(joinery())
    chart = Gantt(page)
    whole = chart.span
    page.mouse.click(*chart.point(8, 0))
    assert chosen(page) == ["WO-9 is 12 h early"]
    assert column(page, "#steps", 1) == ["Saw", "Booth"]
    assert chart.colour(104, -0.25) != style.PALETTE[2]
    button(page, "Clear").click()
    assert chart.colour(104, -0.25) == style.PALETTE[2]
    page.locator(COLOURS, has_text="WO-11").locator("button").click()
    assert chosen(page) == ["WO-11 is 5 h early"]
    page.get_by_label("Rows", exact=True).select_option("job")
    assert chosen(page) == ["WO-11 is 5 h early"]
    assert "Due Tue 30 Mar 14:00" in chart.texts
    page.get_by_label("Rows", exact=True).select_option("machine")

    for key in ("Escape", "+", "ArrowRight"):
        chart.canvas.press(key)
    assert chart.span == pytest.approx([whole[1] * 3 / 8, whole[1] * 7 / 8])
    chart.canvas.press("0")
    assert (chart.span, chosen(page)) == (whole, [])
    for key in ("Enter", "ArrowRight", "."):
        chart.canvas.press(key)
    assert texts(page, "[aria-live]")[0].startswith("WO-10, step paint")

    page.fill("#find", "OAK")
    page.keyboard.press("Enter")
    assert chosen(page) == ["WO-10 is 6 h late"]
    assert texts(page, "#steps li") == texts(page, "#late li")

    # From the search field, past "Late only" and the seven headings, to the table's second row.
    page.get_by_label("Search the orders").click()
    for key in (*["Tab"] * 10, "Enter"):
        page.keyboard.press(key)
    assert chosen(page) == ["WO-11 is 5 h early"]
    assert 100 < chart.span[0] < 102 < 110 < chart.span[1]
    assert page.evaluate("document.activeElement.tagName") == "CANVAS"


def test_a_column_of_the_users_does_not_pass_for_one_of_the_pages(visit):
    schedule = joinery()
    plant = schedule.instance.replace(job_notes={"Starts": ["c", "a", "b"]})
    page = visit(schedule.on(plant))
    assert rows_of(page, "#orders")[0][-2:] == ["Order's Starts", "Starts"]


def test_the_tables_sort_search_and_lead_to_one_another(visit):
    schedule = joinery()
    page = visit(schedule)
    assert rows_of(page, "#orders")[1] == [
        *("WO-10", "Mon 29 Mar 12:00", "6 h late", "Mon 29 Mar 06:00", "oak", "20"),
        "Fri 26 Mar 10:00",
    ]
    orders = page.locator("#orders")
    button(orders, "Order").click()
    assert column(page, "#orders") == ["WO-9", "WO-10", "WO-11"]
    for products in (["oak", "Table", ""], ["Table", "oak", ""]):
        orders.get_by_text("Product").click()
        assert column(page, "#orders", 4) == products
    page.get_by_label("Search the orders").fill("wo-1")
    assert column(page, "#orders") == ["WO-10", "WO-11"]
    page.get_by_label("Late only").check()
    assert column(page, "#orders") == ["WO-10"]
    assert texts(page, "#orders [role=status]") == ["1 of 3 orders"]

    assert texts(page, "#late li") == [reason.sentence for reason in reasons(schedule, 1)]
    page.click("#late h3 button")
    assert chosen(page) == ["WO-10 is 6 h late"]

    assert rows_of(page, "#load") == [
        ["Machine", "26 Mar to 28 Mar", "29 Mar to 4 Apr"],
        ["Saw", "100%8 of 8 h", "13%5 of 40 h"],
        ["Booth", "25%2 of 8 h", "8%3 of 38 h"],
    ]
    button(page, "By day").click()
    assert rows_of(page, "#load")[1] == [
        "Saw",
        "100%8 of 8 h",
        "",
        "",
        "25%2 of 8 h",
        "38%3 of 8 h",
    ]
    assert texts(page, "#work h3") == ["Saw 3 operations", "Booth 2 operations"]
    button(page.locator("#load"), "Booth").click()
    assert rows_of(page, "#work tbody")[1] == [
        *("WO-10", "oak", "20", "paint", "oak", "1 h, from Mon 29 Mar 09:00"),
        *("Mon 29 Mar 10:00", "Mon 29 Mar 12:00", "2 h", "Mon 29 Mar 06:00, late"),
    ]
    page.get_by_role("link", name="Orders", exact=True).click()
    assert 0 < orders.bounding_box()["y"] < 100


def test_a_replanning_shows_now_and_what_moved_from_where(visit):
    page = visit(replanned(joinery()))
    chart = Gantt(page)
    assert {"Now", "End of freeze"} <= set(chart.texts)
    assert [chart.colour(8, -0.37), chart.colour(83, 0.63)] == [style.BEGUN, style.MOVED]
    assert chart.tooltip(83, 1)[-1] == "Moved from Booth, Mon 29 Mar 08:00"
    assert texts(page, "#changes li") == ["WO-8 has left."]
    assert column(page, "#changes", 2) == ["New", "Dropped", "Other time"]
    page.get_by_label("Kind of change").select_option("Other time")
    (row,) = rows_of(page, "#changes tbody")
    assert row[5:] == ["Mon 29 Mar 08:00", "Mon 29 Mar 10:00", "2 h later"]
    page.click("#changes td button")
    assert chosen(page) == ["WO-10 is 6 h late"]
    assert texts(page, "#history p") == ["It ended at 6, with a lower bound of 4."]


def test_a_replanning_names_other_people(visit):
    plant = jss.Plant()
    plant.add_resource("Bob")
    plant.add_job("Gate").add_operation("Lathe", 4).add_need("Bob")
    old = jss.Schedule(plant.build(), [2]).to_dataframe().assign(resources="Ann")
    (row,) = rows_of(visit(jss.replan(plant.build(), old, 2, method="cpsat")), "#changes tbody")
    assert (row[2], *row[-2:]) == ("Other people or tools", "Ann", "Bob")


def test_a_plan_that_breaks_rules_says_so_at_the_top(visit):
    page = visit(jss.Schedule(joinery().instance, [6, 10, 8, 82, 102]))
    assert "breaks the shop's rules" in texts(page, "header .late")[0]


def test_a_plants_texts_stay_text(visit):
    page = visit(replanned(joinery(("A", MARKUP, "C"), MARKUP), MARKUP))
    page.locator("#orders td button", has_text="script").click()
    assert page.locator("img, main b, script").count() == 2
    for place in ("#orders", "#steps", "#work", "#changes"):
        assert MARKUP in texts(page, f"{place} td")
    assert MARKUP in texts(page, "#late h3")[0]
    assert Gantt(page).tooltip(81.5, 1)[0] == f"Changeover to {MARKUP}"


def test_a_plain_shop_keeps_its_unit_and_lists_its_critical_path(visit, odd):
    page = visit(odd)
    chart = Gantt(page)
    assert page.title() == "</title><img src=x> · jsshybrid"
    assert texts(page, "nav a") == ["Schedule", "Jobs", "Critical path", "Work lists"]
    assert {"Hours", "<b>Saw</b>", "_$\\frac$ &amp;", "</script><script>boom()"} <= set(chart.texts)
    assert texts(page, "#utilisation li") == ["<b>Saw</b>70%", "_$\\frac$ &amp;50%"]
    assert chart.tooltip(2, 0) == [
        *("</script><script>boom(), step 0", "<b>Saw</b>", "0:00 to 1:00", "Takes 1:00"),
        "On the critical path",
    ]
    assert column(page, "#critical", 3) == ["0:00", "1:00", "1:45"]
    page.get_by_label("Critical path").uncheck()
    assert chart.tooltip(1, 0)[-1] == "Takes 1:00"


def test_many_jobs_stay_apart_and_come_a_part_at_a_time(visit):
    page = visit(many_jobs(60))
    looks = page.locator(f"{COLOURS} .swatch").evaluate_all(
        "all => all.map((own) => own.style.cssText)"
    )
    assert len(set(looks)) == 60
    assert len(column(page, "#orders")) == 25
    page.click("#orders .more")
    assert len(column(page, "#orders")) == 60
    with page.expect_download() as download:
        button(page, "Save picture").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_on_a_phone_the_chart_lets_the_page_scroll_and_planned_dates_are_in_view(visit):
    page = visit(joinery(word="A very long name of a product " * 3), is_phone=True)
    chart = Gantt(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    planned = page.locator("#orders td").nth(1).bounding_box()
    assert planned["x"] + planned["width"] < PHONE["width"]
    assert page.locator("#orders td").evaluate_all(
        "all => all.every((own) => own.scrollWidth <= own.clientWidth)"
    )
    (x, y), whole = chart.point(55, 0.5), chart.span
    touch(page, ((x - 20, y), (x - 80, y)), ((x + 20, y), (x + 80, y)))
    assert chart.span[1] - chart.span[0] < (whole[1] - whole[0]) / 2
    before = chart.span
    touch(page, ((x + 80, y), (x - 80, y)))
    assert chart.span[0] > before[0]
    before, top = chart.span, page.evaluate("scrollY")
    touch(page, ((x, y), (x, y - 200)))
    assert page.evaluate("scrollY") > top + 100
    assert chart.span == before


def test_find_prefers_names_and_says_how_many_match(visit):
    schedule = joinery(("WO-101", "WO-1200", "WO-120"))
    page = visit(schedule.on(schedule.instance.replace(job_notes={"quantity": [120, 1, 1]})))
    page.fill("#find", "120")
    for number, name in enumerate(("WO-120", "WO-1200", "WO-101"), 1):
        page.keyboard.press("Enter")
        assert chosen(page)[0].startswith(f"{name} is")
        assert texts(page, ".found") == [f"{name} is match {number} of 3. Enter shows the next."]
    page.keyboard.type("x\n")
    assert texts(page, ".found") == ["No order matches “120x”."]


def test_work_lists_are_for_chosen_days(visit):
    result = replanned(joinery())
    page = visit(replace(result, changes=replace(result.changes, now=10)), days="2027-03-26")
    assert texts(page, "#work h3") == [
        "Saw 2 operations · Fri 26 Mar · replanned Fri 26 Mar 10:00",
        "Booth 1 operation · Fri 26 Mar · replanned Fri 26 Mar 10:00",
    ]
    assert "Finished" in rows_of(page, "#work tbody")[0]
    first, last = page.locator("#work input").all()
    last.fill("")
    first.fill("2027-03-30")
    assert column(page, "#work") == ["WO-11"]
    first.fill("2027-04-30")
    assert texts(page, "#work > p") == ["No work on these days."]


def test_a_printed_work_list_is_whole_and_names_its_machine_on_every_page(visit):
    page = visit(many_jobs(80))
    page.evaluate("() => { window.print = () => {} }")
    button(page, "Print").click()
    pages = printed(page)
    assert len(pages) > 1
    assert all(text.startswith("Machine 0 80 operations Job") for text in pages)
    assert pages[-1].endswith("79 0 79 80 1")


def test_the_printed_load_has_every_week(visit):
    shop = jss.Instance.from_jobs([[(0, 14 * 168)]]).replace(origin="2027-01-04")
    page = visit(jss.Schedule(shop, [0]))
    weeks, text = rows_of(page, "#load thead")[0][1:], " ".join(printed(page))
    assert len(weeks) == 14
    assert [week for week in weeks if week not in text] == []


def test_the_printed_chart_of_a_large_plant_names_every_row_and_labels_its_bars(visit):
    page = visit(
        jss.Schedule(jss.Instance.from_jobs([[(own, 5)] for own in range(100)]), [0] * 100)
    )
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    pages = page.locator(".paper canvas").evaluate_all("all => all.map((own) => own.texts)")
    written = {text for own in pages for text, *_ in own}
    assert len(pages) == 4
    assert {f"Machine {own}" for own in range(100)} | {
        f"{own} · 0" for own in range(100)
    } <= written


def test_a_huge_shop_shows_its_load_until_one_zooms_in(visit, huge):
    page = visit(huge)
    chart = Gantt(page)
    assert (chart.tooltip(500, 1), chart.tooltip(15000, 1)) == (["100% busy"], ["0% busy"])
    chart.drag(chart.point(15000, 0), chart.point(15800, 0))
    assert chart.tooltip(15400, 0)[0].startswith("Job 15")
    assert texts(page, "#figures h2") == ["Machine utilisation until all is done"]


def test_notes_notices_and_the_last_wait_are_shown(visit):
    page = visit(curing(notices=[f"a.csv: {MARKUP}"]))
    assert texts(page, "#notices li") == [f"a.csv: {MARKUP}"]
    (booth,) = rows_of(page, "#work article:nth-of-type(2) tbody")
    assert {"=Ann & Co", "Garden gate", "Two coats", "Tue 5 Jan 10:00"} <= set(booth)
    assert "Step's Description Two coats" in Gantt(page).tooltip(3, 1)
    assert "The last wait ends Tue 5 Jan 10:00" in Gantt(page).tooltip(28, 1)


def test_days_follow_the_summer_time_of_the_plant(visit):
    shop = jss.Instance.from_jobs([[(0, 99)]]).replace(
        origin="2027-03-13", time_zone="America/Denver"
    )
    page = visit(jss.solve(shop, "dispatch"))
    button(page, "Day").click()
    button(page, "Later").click()
    assert Gantt(page).span == [24, 47]
    assert "02:00" not in Gantt(page).texts


def test_people_ovens_and_suppliers_have_their_lists(visit):
    page = visit(welding_shop(word=MARKUP.replace(";", "").replace(">", "")))
    titles = [text.rsplit(" ", 2)[0] for text in texts(page, "#work h3")]
    assert titles[4:] == [
        *("</script<img src=x<b$x$&amp", "Welder 2", "Setter", "Packers", "Jig"),
        *("Loads of Oven", "Plater", "No machine"),
    ]
    assert Gantt(page).tooltip(15, 0)[:2] == ["Blocked", "By order B"]
