"""Which text format a section's numbers are in, when nobody has said."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError
from jsshybrid.io.text.flexible import Routes, operations_in_row
from jsshybrid.io.text.plain import (
    are_everyday_pairs,
    is_flow_shop,
    nearest_plain_format,
    plain_fits,
)
from jsshybrid.io.text.sections import Section
from jsshybrid.io.text.setups import are_triples
from jsshybrid.io.text.timing import are_just_in_time
from jsshybrid.io.text.workers import has_workers, modes_in_row

_IN_WORDS = {
    "jobshop": "(machine, duration) pairs of a job shop",
    "openshop": "the durations of an open shop",
    "taillard": "Taillard's times and machines",
    "flexible": "the jobs of a flexible job shop",
    "sdst-hudata": "flexible jobs with setups between jobs",
    "fattahi-setup": "flexible jobs with setups between operations",
    "birgin": "the arcs and operations of a graph",
    "brucker-thiele": "jobs with families and their setups",
    "workers": "flexible jobs with workers",
    "just-in-time": "operations with due dates and costs",
}
#: Formats with words or signs of their own. No other text has these.
_MARKS = {
    "psplib": re.compile(r'^[ \t"]*(?:file\W+with\W+basedata|jobs\W+incl\W+supersource)\b', re.M),
    "progen-max": re.compile(r"^[ \t]*0(?:[ \t,;]++\d++){3,}+[ \t,;]*+\[-?\d", re.M),
    "time-lags": re.compile(r"^[ \t]*\d[\d \t,;.]*+\n[\s,;]*+(?:RES|TL)[ \t,;]*=", re.M),
}
#: How many rows are looked at to tell what a damaged file was meant to be.
_SAMPLE = 20
#: The numbers of a job shop do not make so many flexible operations by chance.
_BEYOND_CHANCE = 20


class Recognition(NamedTuple):
    """`others` fit as well, though less likely, so the user must be told."""

    format: str
    others: list[str]


def marked_format(text: str) -> str | None:
    return next((format for format, mark in _MARKS.items() if mark.search(text)), None)


def recognise(section: Section, *, is_named_flexible: bool = False) -> Recognition:
    if section.headings:
        if section.headings.keys() == {"processing times", "machines"}:
            cause = "Taillard writes open shops with these headings, but it may be a job shop"
            raise InputError(f"{cause}; give --format openshop or taillard", line=section.line)
        return Recognition("flowshop" if is_flow_shop(section) else "taillard", [])
    plain, plants = plain_fits(section), _plant_fits(section)
    fits = plain + plants
    if not fits and is_flow_shop(section):
        return Recognition("flowshop", [])
    if len(fits) < 2:
        return Recognition(fits[0] if fits else _nearest_format(section), [])
    if plants == ["workers"]:
        return Recognition("workers", plain)
    if plants == ["flexible"]:
        if likelier := _flexible_or_plain(section, plain, is_named_flexible):
            return likelier
    elif len(plain) == 1:
        return Recognition(plain[0], plants)
    readings = " or ".join(_IN_WORDS[format] for format in fits)
    cause = f"the rows can be {readings}; give --format {' or '.join(fits)}"
    raise InputError(cause, line=section.line)


def _flexible_or_plain(
    section: Section, plain: list[str], is_named_flexible: bool
) -> Recognition | None:
    """Short durations look like machine numbers, so flexible jobs often pass for pairs."""
    counts = Routes.scan(section.rows, section.jobs).option_counts
    has_choices = counts.max() > 1
    is_evident = has_choices and len(counts) >= _BEYOND_CHANCE
    if is_evident or section.extras or is_named_flexible:
        return Recognition("flexible", [] if is_evident and section.extras else plain)
    if not has_choices and plain == ["jobshop"] and are_everyday_pairs(section):
        return Recognition("jobshop", ["flexible"])
    return None


def _plant_fits(section: Section) -> list[str]:
    rows, first, second = section.rows, section.jobs, section.machines
    fits = []
    if routes := _flexible_routes(section):
        # With one operation a job, the two formats with setups are the same.
        sizes = {len(routes.firsts): "fattahi-setup", first: "sdst-hudata", 0: "flexible"}
        fits += [
            format
            for size, format in sizes.items()
            if len(rows) == first + second * size and (rows.lengths[first:] == size).all()
        ]
    if len(section.extras) == 1:
        if len(rows) == first + second and _is_graph(section).all():
            fits.append("birgin")
        if _has_family_table(section) and are_triples(rows, second).all():
            fits.append("brucker-thiele")
        if has_workers(section) and not (routes and _states_mean(section, routes)):
            fits.append("workers")
    if len(rows) == first and second and are_just_in_time(section, first):
        fits.append("just-in-time")
    return fits


def _states_mean(section: Section, routes: Routes) -> bool:
    """Whether the third number is that of a flexible file: its mean number of alternatives."""
    return bool(abs(routes.option_counts.mean() - int(section.extras[0])) < 1)


def _flexible_routes(section: Section) -> Routes | None:
    if len(section.rows) >= section.jobs:
        with suppress(InputError):
            routes = Routes.scan(section.rows, section.jobs)
            machines = section.rows.whole[routes.machines_at]
            if machines.size and machines.min() >= 0 and machines.max() <= section.machines:
                return routes
    return None


def _is_graph(section: Section) -> Mask:
    """For each row, whether it is an arc or an operation, as its place in Birgin's format asks."""
    rows = section.rows
    is_operation = (rows.lengths % 2 == 1) & (rows.whole[rows.offsets[:-1]] == rows.lengths // 2)
    is_arc = np.arange(len(rows)) < section.machines
    fits: Mask = np.where(is_arc, rows.lengths == 2, is_operation & (rows.lengths > 1))
    return fits


def _has_family_table(section: Section) -> bool:
    size, jobs = section.extras[0], section.machines
    if not size.isdecimal() or len(size) > 18:
        return False
    widths = section.rows.lengths[jobs : jobs + int(size) + 1]
    return len(widths) == int(size) + 1 and bool((widths == int(size)).all())


def _nearest_format(section: Section) -> str:
    """For a damaged file, so that its fault is told in the right terms."""
    rows, jobs = section.rows, section.jobs
    sample = range(min(jobs, len(rows), _SAMPLE))
    lengths, staffed = [], []
    for row in sample:
        with suppress(InputError):
            lengths.append(len(operations_in_row(rows, row)))
        with suppress(InputError):
            staffed.append(len(modes_in_row(rows, row)))
    has_three = len(section.extras) == 1
    if has_three and sum(staffed) > sum(lengths):
        return "workers"
    if section.machines > 1 and are_just_in_time(section, 1):
        return "just-in-time"
    if has_three and rows.lengths[0] == 2 and 2 * _is_graph(section).sum() > len(rows):
        return "birgin"
    if 2 * len(lengths) + has_three > len(sample) and any(lengths):
        if len(rows) <= jobs + 1:
            return "flexible"
        return "sdst-hudata" if np.median(rows.lengths[jobs:]) == jobs else "fattahi-setup"
    if has_three and section.machines and are_triples(rows, section.machines).mean() >= 0.5:
        return "brucker-thiele"
    return nearest_plain_format(section)
