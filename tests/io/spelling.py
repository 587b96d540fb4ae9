"""Random plants, each built directly and also spelled as a planner's tables in a random way."""

import csv
import datetime as dt
import io
import itertools
import random
from fractions import Fraction

import openpyxl
import pandas as pd
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from jsshybrid import Plant

DAY, WEEK = 1440, 10080
MACHINES = ["Saw", "Mill 1", "Mill 2", "Oven, large", "Paint"]
GROUPS = {"Mills": ["Mill 1", "Mill 2"]}
FAMILIES = ["white", "black", "red"]
#: Days, and from and to in minutes.
SHIFTS = {
    "Early": [(range(5), 360, 840)],
    "Late": [(range(5), 840, 1440)],
    "Night": [((6, 0, 1, 2, 3), 1320, 360)],
    "Day": [((0, 2, 5), 450, 720), ((0, 2, 5), 750, 975)],
}
DAYS = {
    range(5): [
        "Mon-Fri",
        "Mo – Fr",
        "monday to friday",
        "weekdays",
        "Mon, Tue, Wed-Fri",
        "lun-vie",
    ],
    (6, 0, 1, 2, 3): ["Sun-Thu", "So-Do", "Sun; Mon-Thu", "Sunday through Thursday"],
    (0, 2, 5): ["Mon, Wed, Sat", "Mo/Mi/Sa", "Mon Wed and Sat", "1,3,6"],
}
TITLES = {
    "operations": ["operations", "Operation", "ROUTINGS", "Arbeitsgänge"],
    "orders": ["orders", "Order", "Work orders", "2 Aufträge"],
    "machines": ["machines", "MACHINE", "Work centers", "Máquinas"],
    "shifts": ["shifts", "Shift", "Schichten"],
    "downtime": ["downtime", "Down times", "Maintenance"],
    "changeovers": ["changeovers", "Change-overs", "Setups"],
}
HEADERS = {
    "order": ["Order", "order_no", "Work Order", "Job", "Auftrag", "Orden"],
    "product": ["Product", "Part No", "ITEM", "Artikel", "产品"],
    "step": ["Step", "Op No", "Sequence", "Vorgang"],
    "machine": ["Machine", "Work Center", "resource", "Maschine"],
    "duration": ["Duration", "Processing time", "Dauer"],
    "piece": ["Time per piece", "Unit time", "Stückzeit"],
    "setup": ["Setup", "Set-up time", "Rüstzeit"],
    "family": ["Family", "Setup family", "Familie"],
    "wait": ["Wait", "Waiting time", "Lag", "Liegezeit"],
    "send ahead": ["Send ahead", "Send-ahead (%)", "SendAhead"],
    "unbroken": ["Unbroken", "Uninterrupted", "No pause?"],
    "fixed": ["Fixed start", "Pinned", "fixed_start_date"],
    "quantity": ["Quantity", "Qty", "Lot size", "Menge"],
    "release": ["Release", "Release date", "Earliest start", "Freigabe"],
    "due": ["Due", "Due Date", "Deadline", "Liefertermin", "Fecha de entrega"],
    "weight": ["Weight", "Importance", "Gewicht"],
    "after": ["After", "Predecessors", "Depends on"],
    "group": ["Group", "Machine group", "Gruppe"],
    "shift": ["Shift", "Shifts", "Schicht"],
    "days": ["Days", "Weekdays", "Tage"],
    "from": ["From", "Start", "von"],
    "to": ["To", "End", "Until", "bis"],
    "time": ["Time", "Duration", "Changeover time"],
}
DATE_FORMS = [
    ("%Y-%m-%d", " %H:%M", None),
    ("%Y-%m-%d", "T%H:%M:%S", None),
    ("%d.%m.%Y", " %H:%M", None),
    ("%d/%m/%Y", " %H:%M", True),
    ("%m/%d/%y", " %I:%M %p", False),
    ("%a %d-%b-%Y", " %H:%M", None),
    ("%B %d, %Y", " %I:%M%p", None),
]


def meaning(instance):
    """All that bears on a schedule, by names and in minutes."""
    tick = instance.time_scale.seconds_per_tick / 60

    def name(operation):
        job = instance.job_labels[instance.jobs[operation]]
        return str(job), str(instance.operation_label(operation))

    def family(number):
        return None if number < 0 else str((instance.family_labels or range(99))[number])

    def operation(index):
        own = instance.modes.operations == index
        options = zip(
            instance.machine_labels_of(index), instance.option_durations[own].tolist(), strict=True
        )
        times = instance.releases[index], instance.lags[index], instance.fixed[index]
        return (
            {machine: time * tick for machine, time in options},
            [int(time) * tick if time >= 0 else None for time in times],
            family(instance.families[index]),
            (instance.send_ahead[index], instance.unbroken[index]),
        )

    def machine(index):
        working = instance.working_times[instance.calendar_of[index]]
        stretches = working.stretches_until(int(3 * WEEK / tick) + 1).tolist()
        used = {int(number) for number in instance.families if number >= 0}
        table = (
            instance.setups[instance.changeovers.table_of[index]]
            if instance.changeovers.table_of[index] >= 0
            else None
        )
        pairs = itertools.product(used & set(range(len(table.times))), repeat=2) if table else ()
        changes = {(family(a), family(b)): int(table.times[a, b]) * tick for a, b in pairs}
        return (
            [(a * tick, min(b * tick, 3 * WEEK)) for a, b in stretches if a * tick < 3 * WEEK],
            {pair: time for pair, time in changes.items() if time},
        )

    jobs = zip(instance.job_labels, instance.dues.tolist(), instance.weights.tolist(), strict=True)
    return {
        "origin": instance.origin,
        "objective": instance.objective,
        "operations": {name(op): operation(op) for op in range(instance.operation_count)},
        "arcs": {(name(before), name(after)) for before, after in instance.arcs},
        "machines": {label: machine(n) for n, label in enumerate(instance.machine_labels)},
        "jobs": {
            str(label): (
                due * tick if due < 2**60 else None,
                Fraction(weight, instance.weight_scale),
            )
            for label, due, weight in jobs
        },
    }


class Week:
    """A random plant. Its times are minutes from `begin`."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.begin = dt.datetime(2027, 1, 1) + dt.timedelta(minutes=15 * rng.randrange(3000))
        self.midnight = -(self.begin.hour * 60 + self.begin.minute)
        self.products = {name: self._steps() for name in ("Flange", "0070", "Hub & Nut")}
        self.orders = []
        for number in range(rng.randint(2, 5)):
            self.orders.append(
                {
                    "order": f"WO-{number}",
                    "product": rng.choice(list(self.products)),
                    "quantity": rng.randint(1, 40),
                    "release": rng.choice([None, self._moment()]),
                    "due": self._moment() if number == 0 else rng.choice([None, self._moment()]),
                    "weight": rng.choice([None, 2, 0.5]),
                    "after": [order["order"] for order in self.orders if rng.random() < 0.3],
                }
            )
        self.shifts = {name: rng.sample(list(SHIFTS), rng.randint(0, 2)) for name in MACHINES}
        self.downtime = [
            (rng.choice(["", "Mills", *MACHINES]), begin, begin + rng.choice([90, DAY, 2 * DAY]))
            for begin in (self._moment() for _ in range(rng.randint(0, 3)))
        ]
        known = sorted({step["family"] for steps in self._routings() for step in steps} - {None})
        self.changeovers = {
            (rng.choice(["Mills", "Mill 1", "Paint"]), *rng.choices(["", *known], k=2)): 15 * time
            for time in range(rng.randint(0, 6) * bool(known))
        }

    def _routings(self):
        return [self.products[order["product"]] for order in self.orders]

    def _moment(self):
        return self.midnight + self.rng.randint(-2, 9) * DAY + self.rng.choice([0, 0, 390, 840])

    def _steps(self):
        rng, count = self.rng, self.rng.randint(1, 3)
        choices = [["Mills"], ["Saw", "Mills"], ["Oven, large", "Paint"], *([m] for m in MACHINES)]
        steps = [
            {
                "step": 10 * (position + 1),
                "pieces": {name: rng.choice([3, 3, 6]) for name in rng.choice(choices)},
                "setup": rng.choice([0, 15, 45]),
                "family": rng.choice([None, *FAMILIES]),
                "wait": rng.choice([0, 0, 90]),
                "send ahead": rng.choice([100, 25, 50]) if position < count - 1 else 100,
                "unbroken": rng.random() < 0.2,
            }
            for position in range(count)
        ]
        # Beside a setup, a share of the pieces is another share of the time.
        return [step | {"send ahead": 100} if step["setup"] else step for step in steps]

    def built(self):
        plant, jobs = Plant(objective="tardiness", origin=self.begin, unit="min"), {}
        plant.add_machines(*MACHINES)
        for order, steps in zip(self.orders, self._routings(), strict=True):
            job = jobs[order["order"]] = plant.add_job(
                order["order"],
                release=max(order["release"] or 0, 0),
                due=order["due"],
                weight=order["weight"] or 1,
                after=[jobs[name] for name in order["after"]],
            )
            for step in steps:
                times = {
                    machine: step["setup"] + piece * order["quantity"]
                    for name, piece in step["pieces"].items()
                    for machine in GROUPS.get(name, [name])
                }
                job.add_operation(
                    times,
                    name=step["step"],
                    family=step["family"],
                    lag=step["wait"],
                    send_ahead=step["send ahead"],
                    unbroken=step["unbroken"],
                )
        families = {step["family"] for steps in self._routings() for step in steps} - {None}
        for machine in MACHINES:
            stops = [(a, b) for name, a, b in self.downtime if machine in _members(name)]
            plant.add_calendar(machine, period=WEEK, shifts=self._working(machine), downtime=stops)
            if families:
                pairs = itertools.product(families, families)
                plant.add_changeovers(machine, {p: self._changeover(machine, *p) for p in pairs})
        return plant.build()

    def _working(self, machine):
        """Quarter by quarter, by the wall clock."""
        quarters = {
            (day * DAY + minute) % WEEK
            for shift in self.shifts[machine]
            for days, begin, end in SHIFTS[shift]
            for day in days
            for minute in range(begin, end + DAY * (end < begin), 15)
        }
        turn = self.begin.weekday() * DAY - self.midnight
        return [(t, t + 15) for t in range(0, WEEK, 15) if (t + turn) % WEEK in quarters] or None

    def _changeover(self, machine, before, after):
        def stated(*pair):
            names = [machine, *(group for group in GROUPS if machine in GROUPS[group])]
            return [self.changeovers[n, *pair] for n in names if (n, *pair) in self.changeovers][:1]

        if stated(before, after) or before == after:
            return max(stated(before, after), default=0)
        return max(stated(before, "") + stated("", after) or stated("", ""), default=0)


def _members(name):
    return GROUPS.get(name, [name]) if name else MACHINES


class Spelling:
    """One of many ways to write a `Week`."""

    def __init__(self, week, form):
        self.week, self.form, rng = week, form, week.rng
        self.rng, self.is_typed = rng, form != "csv" and rng.random() < 0.7
        self.date_form, self.time_form, self.day_first = rng.choice(DATE_FORMS)
        self.delimiter = rng.choice(",;\t")
        self.by_product = rng.random() < 0.5
        roles = ("duration", "piece", "setup", "wait", "time")
        self.units = {role: rng.choice(["min", "h", "s"]) for role in roles}

    def tables(self):
        week, rng = self.week, self.rng
        orders = [
            {
                "order": order["order"],
                **{role: order[role] for role in ("product", "quantity") if self.by_product},
                "release": self._date(order["release"]),
                "due": self._date(order["due"], is_end=True),
                "weight": order["weight"],
                "after": rng.choice([", ", "; ", " "]).join(order["after"]),
            }
            for order in week.orders
        ]
        machines = [
            {
                "machine": name,
                "group": "Mills" if name in GROUPS["Mills"] else None,
                "shift": rng.choice([", ", "+", " / ", " and "]).join(map(self._retyped, shifts)),
            }
            for name, shifts in week.shifts.items()
        ]
        shifts = [
            {
                "shift": name,
                "days": rng.choice(DAYS[days]),
                "from": self._clock(a),
                "to": self._clock(b),
            }
            for name, rows in SHIFTS.items()
            for days, a, b in rows
        ]
        downtime = [
            {"machine": name, "from": self._date(begin), "to": self._date(end, is_end=True)}
            for name, begin, end in week.downtime
        ]
        changeovers = [
            {"machine": name, "from": a, "to": self._retyped(b), "time": self._span(time, "time")}
            for (name, a, b), time in week.changeovers.items()
        ]
        rows = [self._operations(), orders, machines, shifts, downtime, changeovers]
        tables = [(kind, own) for kind, own in zip(TITLES, rows, strict=True) if own]
        rng.shuffle(tables)
        return {rng.choice(TITLES[kind]): self._grid(own) for kind, own in tables}

    def _operations(self):
        week, rng, rows = self.week, self.rng, []
        routings = [({"product": name}, steps, None) for name, steps in week.products.items()]
        if not self.by_product:
            routings = [
                ({"order": o["order"]}, week.products[o["product"]], o["quantity"])
                for o in week.orders
            ]
        for key, steps, quantity in routings:
            for step in steps:
                pieces = step["pieces"]
                if len(set(pieces.values())) == 1:
                    mark = rng.choice([" | ", "; ", " or "])
                    pieces = {mark.join(pieces): next(iter(pieces.values()))}
                for machine, piece in pieces.items():
                    role = "piece" if quantity is None else "duration"
                    rules = {
                        role: self._span(piece * (quantity or 1), role),
                        "setup": self._span(step["setup"], "setup"),
                        "family": step["family"],
                        "wait": self._span(step["wait"], "wait") or None,
                        "send ahead": f"{step['send ahead']}%",
                        "unbroken": "x" if step["unbroken"] else None,
                    }
                    rows.append({**key, "step": step["step"], "machine": machine, **rules})
        rng.shuffle(rows)
        return rows

    def _grid(self, rows):
        roles = self.rng.sample(list(rows[0]), len(rows[0]))
        headers = [
            self.rng.choice(HEADERS[role])
            + (f" ({self.units[role]})" if role in self.units else "")
            for role in roles
        ]
        return [headers, *([row[role] for role in roles] for row in rows)]

    def _retyped(self, name):
        return self.rng.choice([name, name, name.upper(), name.lower()])

    def _span(self, minutes, role):
        return {"min": minutes, "h": minutes / 60, "s": minutes * 60}[self.units[role]]

    def _date(self, minutes, is_end=False):
        if minutes is None:
            return None
        moment = self.week.begin + dt.timedelta(minutes=minutes)
        if moment.time() == dt.time():
            day = moment.date() - dt.timedelta(days=is_end)
            return day if self.is_typed else f"{day:{self.date_form}}"
        return moment if self.is_typed else f"{moment:{self.date_form}{self.time_form}}"

    def _clock(self, minutes):
        time = dt.time(minutes // 60 % 24, minutes % 60)
        if self.is_typed:
            return dt.timedelta(minutes=minutes) if minutes == DAY else time
        return self.rng.choice([f"{minutes // 60}:{time:%M}", f"{time:%I:%M %p}", f"{time:%Hh%M}"])

    def frames(self):
        return {
            title: pd.DataFrame(rows[1:], columns=rows[0], dtype=None)
            for title, rows in self.tables().items()
        }

    def saved(self, folder):
        """A workbook, or the folder itself with CSV files."""
        rng = self.rng
        top = rng.choice([[], [["Week 12"], []]])
        tables = {title: [*top, *rows[:2], [], *rows[2:]] for title, rows in self.tables().items()}
        if self.form == "csv":
            for title, rows in tables.items():
                text = io.StringIO()
                csv.writer(text, delimiter=self.delimiter).writerows(map(self._localised, rows))
                encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
                (folder / f"{title}.csv").write_bytes(text.getvalue().encode(encoding))
            return folder
        book = openpyxl.Workbook()
        if rng.random() < 0.5:
            book.epoch = CALENDAR_MAC_1904
        for title, rows in tables.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in (c for row in sheet.iter_rows() for c in row if self.is_typed):
                if (
                    isinstance(cell.value, str)
                    and cell.value[:-1].isdecimal()
                    and "%" in cell.value
                ):
                    cell.value, cell.number_format = int(cell.value[:-1]) / 100, "0%"
        book.save(folder / "week.xlsx")
        return folder / "week.xlsx"

    def _localised(self, row):
        is_german = self.delimiter == ";"
        return [str(c).replace(".", ",") if is_german and isinstance(c, float) else c for c in row]
