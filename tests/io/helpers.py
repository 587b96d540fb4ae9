"""Views of an instance that are easy to compare, and files to read."""

import datetime as dt
import io
import re
import shlex
import zipfile
from fractions import Fraction

import openpyxl

MONDAY = dt.datetime(2027, 1, 4)
ONE_STEP = "Order,Machine,Duration (h)\nA,Saw,2\nB,Mill,3\n"


def routes(instance):
    """Each job's (machine, duration) pairs in running order, by label and in the input's unit."""
    by_job = {label: [] for label in instance.job_labels}
    for operation in instance.topological_order:
        machine = instance.machine_labels[instance.machines[operation]]
        duration = instance.time_scale.to_units(instance.durations[operation])
        by_job[instance.job_labels[instance.jobs[operation]]].append((machine, duration))
    return by_job


def content(instance):
    """All that bears on a schedule, whatever the scale and the numbering of the machines."""

    def name(operation):
        job = instance.job_labels[instance.jobs[operation]]
        return str(job), str(instance.operation_label(operation))

    unit = instance.time_scale.ticks_per_unit
    operations = {
        name(operation): (
            str(instance.machine_labels[instance.machines[operation]]),
            Fraction(int(instance.durations[operation]), unit),
            Fraction(int(instance.releases[operation]), unit),
        )
        for operation in range(instance.operation_count)
    }
    return operations, {(name(before), name(after)) for before, after in instance.precedences}


def working(instance, machine, hours=168):
    time = instance.working_times[instance.calendar_of[instance.machine_labels.index(machine)]]
    unit = instance.time_scale.ticks_per_unit
    return (time.stretches_until(hours * unit) / unit).tolist()


def pasted(error):
    """Every answer that a message offers, as a setting."""
    found = re.findall(r"""--(column|setting) ("[^"]*"|'[^']*'|[^\s;]+)""", str(error))
    pairs = ((kind, *shlex.split(text)[0].partition("=")[::2]) for kind, text in found)
    return [("column " * (kind == "column") + name, value) for kind, name, value in pairs]


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(formats=None, **sheets):
    """An xlsx file with these rows on these sheets, and number formats by cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def choices(instance):
    """For each job and each of its operations, the duration on each machine."""
    by_job = [[] for _ in range(instance.job_count)]
    for operation in instance.topological_order:
        own = instance.option_durations[instance.modes.operations == operation]
        times = map(instance.time_scale.to_units, own)
        by_job[instance.jobs[operation]].append(
            dict(zip(instance.machine_labels_of(operation), times, strict=True))
        )
    return by_job
