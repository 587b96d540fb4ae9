"""The HTML report, one file that needs no network, and a result's look in a notebook."""

import base64
import html
from importlib import resources
from string import Template

from jsshybrid import __version__
from jsshybrid.problem.labels import printable
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import style
from jsshybrid.reports.days import Period
from jsshybrid.reports.drawing.headline import headline
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.notes import NOTICE_HEADING, notices
from jsshybrid.reports.page_data import accounts, page_json
from jsshybrid.reports.summary import ALL_DONE, facts
from jsshybrid.result import Result

_TILES = '<dl id="facts">{}</dl>'
_TILE = "<div><dt>{}</dt><dd><strong>{}</strong>{}</dd></div>"
_ROW = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
_NOTICES = '<details id="notices"{}><summary>{} ({})</summary><ul>{}</ul></details>'
_MAX_OPEN_NOTICES = 5
_IN_THE_HEADLINE = ("Late orders", ALL_DONE)
_WARNING = "This plan breaks the shop's rules. <code>jsshybrid verify</code> says which."


def report_html(subject: Result | Schedule, by: style.Rows, period: Period | None = None) -> str:
    """The page. Its script, from `frontend/`, makes the charts and tables of embedded data."""
    scene, (shop, *others) = Scene(subject), facts(subject)
    answer = headline(scene)
    shown = [fact for fact in others if fact.heading not in _IN_THE_HEADLINE]
    tiles = "".join(_TILE.format(*map(html.escape, fact)) for fact in shown)
    is_broken = any(fact.detail == "not feasible" for fact in others)
    days = [str(period.first), str(period.last)] if period else ["", ""]
    data = page_json(subject, scene, by=by, days=days, accounts=accounts(subject))
    return Template(_asset("report.html")).substitute(
        title=html.escape(shop.value),
        shop=html.escape(shop.detail),
        headline=html.escape(answer),
        warning=_WARNING if is_broken else "",
        notices=_notices(subject),
        # Under a planner's headline, the plan matters more than the solver's figures.
        facts_above="" if answer else _TILES.format(tiles),
        facts_below=_TILES.format(tiles) if answer else "",
        version=__version__,
        css=_asset("report.css"),
        # Without a literal "<", no label can close the script element that holds it.
        data=data.replace("<", "\\u003c"),
        licences=html.escape(_asset("licences.txt")),
        script=_asset("report.js"),
    )


def _notices(subject: Result | Schedule) -> str:
    """Folded if they would push the chart out of view."""
    items = [f"<li>{html.escape(printable(own))}</li>" for own in notices(subject.instance)]
    state = " open" * (len(items) <= _MAX_OPEN_NOTICES)
    return _NOTICES.format(state, NOTICE_HEADING, len(items), "".join(items)) if items else ""


def notebook_html(result: Result) -> str:
    """The summary and a still chart, which also show where a notebook may run no script."""
    from jsshybrid.reports.charts import gantt, image_bytes

    rows = "".join(_ROW.format(fact.heading, html.escape(fact.text)) for fact in facts(result))
    picture = base64.b64encode(image_bytes(gantt(result), "png")).decode()
    return (
        # The classes keep MathJax from reading a label's dollar signs.
        f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'
        f'<img alt="Gantt chart" style="width:100%;max-width:960px" '
        f'src="data:image/png;base64,{picture}">'
    )


def _asset(name: str) -> str:
    return resources.files("jsshybrid.reports").joinpath("assets", name).read_text("utf-8")
