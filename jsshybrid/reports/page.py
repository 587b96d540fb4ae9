"""The HTML report, one file that needs no network, and a result's look in a notebook."""

import base64
import html
import json
from importlib import resources
from string import Template
from typing import Any

from jsshybrid import __version__
from jsshybrid.reports import analysis, style
from jsshybrid.reports.critical_path import critical_path
from jsshybrid.reports.summary import facts
from jsshybrid.reports.text import objective_name, printable
from jsshybrid.result import Result, ValueMilestone
from jsshybrid.schedule import Schedule

_TILE = "<div><dt>{}</dt><dd><strong>{}</strong>{}</dd></div>"
_ROW = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'


def report_html(subject: Result | Schedule, by: style.Rows) -> str:
    """The page. Its script, `assets/report.js`, draws the charts from the embedded data."""
    from plotly.offline import get_plotlyjs

    shop, *tiles = facts(subject)
    # Without a literal "<", no label can close the script element that holds it.
    data = json.dumps(_page_data(subject, by), separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("report.html")).substitute(
        title=html.escape(shop.value),
        shop=html.escape(shop.detail),
        objective=objective_name(subject.instance).capitalize(),
        facts="".join(_TILE.format(*map(html.escape, fact)) for fact in tiles),
        version=__version__,
        css=_asset("report.css"),
        data=data,
        plotly=get_plotlyjs(),
        script=_asset("report.js"),
    )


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


def _history(subject: Result | Schedule) -> list[ValueMilestone]:
    if isinstance(subject, Schedule):
        return []
    return [
        *subject.value_history,
        ValueMilestone(subject.seconds, subject.value, subject.value_bound),
    ]


def _listed(spans: analysis.Spans) -> list[tuple[int, ...]]:
    return list(zip(*(column.tolist() for column in spans), strict=True))


def _page_data(subject: Result | Schedule, by: style.Rows) -> dict[str, Any]:
    schedule, instance = analysis.schedule_of(subject), subject.instance
    steps = instance.operation_labels
    return {
        "by": by,
        "labels": {
            "job": [printable(label) for label in instance.job_labels],
            "machine": [printable(label) for label in instance.machine_labels],
            "operation": None if steps is None else [printable(label) for label in steps],
        },
        "job": instance.jobs.tolist(),
        "machine": schedule.machines.tolist(),
        "start": schedule.starts.tolist(),
        "duration": (schedule.ends - schedule.starts).tolist(),
        "work": schedule.durations.tolist() if instance.calendars else None,
        "changeovers": _listed(analysis.changeover_spans(schedule)),
        "timeOff": _listed(analysis.time_off(schedule, style.MAX_BARS)),
        "ticksPerUnit": instance.time_scale.ticks_per_unit,
        "clock": instance.time_scale.clock,
        "makespan": schedule.makespan,
        "critical": critical_path(schedule).tolist(),
        "utilisation": analysis.utilisation(schedule).round(4).tolist(),
        "utilisationBasis": analysis.utilisation_basis(schedule),
        "objective": objective_name(instance).capitalize(),
        "valueInHours": instance.value_scale.clock,
        "history": _history(subject),
        "maxBars": style.MAX_BARS,
        "palette": style.PALETTE,
        "colours": {
            "ink": style.INK,
            "muted": style.MUTED,
            "grid": style.GRID,
            "accent": style.ACCENT,
            "critical": style.CRITICAL,
            "changeover": style.CHANGEOVER,
            "timeOff": style.TIME_OFF,
        },
        "timeOffOpacity": style.TIME_OFF_OPACITY,
    }
