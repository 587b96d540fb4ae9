"""A month on a shop floor with people and an oven, which never quite keeps to the plan."""

import datetime as dt
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import jsshybrid as jss

MONDAY = dt.datetime(2027, 5, 3)
#: Each step's machine, and its minutes of setup and for a piece.
ROUTES = {
    "Shaft": [("Saw", 10, 2), ("Lathes", 30, 9), ("Oven", 120, 0), ("Grinder", 20, 5)],
    "Gear": [("Saw", 10, 3), ("Lathes", 20, 6), ("Mill", 30, 8), ("Oven", 120, 0)],
    "Plate": [("Mill", 30, 4), ("Booth", 10, 2), ("Grinder", 0, 3)],
}
FIXED_TABLES = {
    "machines": "Machine,Group,Shifts,Setup skill,Skill,Load capacity\nSaw,,Early,,,\n"
    'Lathe 1,Lathes,"Early, Late",Setting,,\nLathe 2,Lathes,Early,Setting,,\n'
    'Mill,,"Early, Late",Setting,,\nOven,,,,,80\nGrinder,,"Early, Late",,Grinding,\n'
    "Booth,,Early,,,",
    "shifts": "Shift,Days,From,To\nEarly,Mon-Fri,06:00,14:00\nLate,Mon-Fri,14:00,22:00",
    "people": 'Person,Skills,Shifts\nAnn,Setting,Early\nBen,"Setting, Grinding",Early\n'
    'Cem,"Setting, Grinding",Late',
    "changeovers": "Machine,From,To,Time (min)\nBooth,,,30",
    "operations": "Product,Step,Machine,Setup (min),Time per piece (min),Load size per piece,"
    "Wait (min),Material,Material per piece\n"
    + "\n".join(
        f"{product},{10 * n},{machine},{setup},{piece},{'1' * (machine == 'Oven')},"
        f"{'180' * (machine in ('Oven', 'Booth'))},{'Bar,1' if machine == 'Saw' else ','}"
        for product, route in ROUTES.items()
        for n, (machine, setup, piece) in enumerate(route, 1)
    ),
    "materials": "Material,Quantity\nBar,5000",
}


class Floor:
    """Keeps its own books of what was made, to judge the plans by."""

    def __init__(self, seed):
        self.rng, self.now = random.Random(seed), MONDAY
        self.orders, self.downtime, self.absences, self.news = {}, [], [], []
        self.status, self.good, self.scrap = {}, Counter(), Counter()
        self.facts, self.locks, self.notes = {}, {}, {}
        Path("plant").mkdir()
        for name, text in FIXED_TABLES.items():
            Path(f"plant/{name}.csv").write_text(text)
        for _ in range(7):
            self.take_order()

    def take_order(self):
        rng = self.rng
        due = (self.now + dt.timedelta(rng.randint(2, 8))).date()
        row = rng.choice(list(ROUTES)), rng.randint(10, 60), due, rng.choice(["red", "grey"])
        self.orders[f"WO-{len(self.orders) + 1}"] = row

    def plant(self):
        """The table of progress has only what is new, and time 0 is each morning."""
        tables = {
            "orders": (
                "Order,Product,Quantity,Due,Family",
                [(k, *v) for k, v in self.orders.items()],
            ),
            "downtime": ("Machine,From,To", self.downtime),
            "absences": ("Person,From,To", self.absences),
            "progress": ("Order,Step,Status,Good,Scrap,Actual start,Actual end", self.news),
        }
        for name, (header, rows) in tables.items():
            lines = [header, *(",".join(map(str, row)) for row in rows)]
            Path(f"plant/{name}.csv").write_text("\n".join(lines))
        return jss.read("plant", begin=self.now.date())

    def pieces(self, order, step):
        lost = sum(self.scrap[order, earlier] for earlier in range(10, step, 10))
        return self.orders[order][1] - lost

    def work(self, rows):
        """Until the next morning, each machine follows its list as far as it gets."""
        rng, self.news, stuck = self.rng, [], set()
        self.now = (self.now + dt.timedelta(3 if self.now.weekday() == 4 else 1)).replace(hour=7)
        for (order, step), row in sorted(rows.items(), key=lambda item: item[1]["starts_at"]):
            key, machine = (order, step), row["machine"]
            if row["starts_at"] >= self.now or self.status.get(key) == "done":
                continue
            is_ready = step == 10 or self.status.get((order, step - 10)) == "done"
            is_running = self.status.get(key) == "running"
            if not is_running and (machine in stuck or not is_ready or rng.random() < 0.05):
                stuck.add(machine)
                continue
            left = self.pieces(*key) - self.good[key] - self.scrap[key]
            self.scrap[key] += (lost := rng.randint(0, left // 5) * (rng.random() < 0.3))
            is_done = row["ends_at"] <= self.now and (machine == "Oven" or rng.random() < 0.9)
            self.good[key] += left - lost if is_done else (left - lost) // 2 * (machine != "Oven")
            self.status[key] = "done" if is_done else "running"
            stuck |= set() if is_done else {machine}
            has_times = key not in self.facts and rng.random() < 0.5
            start, end = (row[own] if has_times else "" for own in ("starts_at", "ends_at"))
            self.facts[key] = machine
            good = "" if is_done and rng.random() < 0.5 else self.good[key]
            self.news.append(
                [*key, self.status[key], good, self.scrap[key], start, end if is_done else ""]
            )

    def have_trouble(self):
        rng = self.rng
        for _ in range(rng.randint(1, 3)):
            self.take_order()
        if rng.random() < 0.3:
            self.absences.append((rng.choice(["Ann", "Ben", "Cem"]), *[self.now.date()] * 2))
        if rng.random() < 0.5:
            machine = rng.choice(["Lathe 1", "Lathe 2", "Mill", "Oven", "Grinder"])
            self.downtime.append(
                (machine, self.now, self.now + dt.timedelta(hours=rng.randint(2, 30)))
            )
            for report in self.news:
                key = tuple(report[:2])
                if report[2] == "running" and self.facts[key] == machine and rng.random() < 0.7:
                    report[2] = self.status[key] = "interrupted"

    def choose_locks(self, rows):
        """One time is kept for a day only, as the floor may miss it."""
        locks = [jss.Lock(*key, None) for key, (kind, _) in self.locks.items() if kind == "time"]
        self.locks = {key: own for key, own in self.locks.items() if own[0] != "time"}
        free = [key for key in rows if key not in self.status and key not in self.locks]
        for key in self.rng.sample(free, min(2, len(free))):
            kind, start = self.rng.choice(["machine", "sequence"]), None
            if key[1] == 10 and rows[key]["machine"] == "Saw" and kind == "machine":
                kind, start = "time", self.now + dt.timedelta(days=7, hours=len(locks) % 2 * 4)
                if any(own[0] == "time" for own in self.locks.values()):
                    continue
            self.locks[key] = kind, start
            locks.append(jss.Lock(*key, kind, start=start))
        return locks

    def check(self, old, new, result):
        for key, row in new.items():
            status, (_, setup, piece) = (
                self.status.get(key, "planned"),
                ROUTES[self.orders[key[0]][0]][key[1] // 10 - 1],
            )
            assert (row["status"], row.get("scrap") or 0) == (status, self.scrap[key])
            assert row.get("Note") == self.notes.get(key)
            if status in ("done", "running"):
                assert row["machine"] == self.facts[key]
                assert row["starts_at"] < self.now
                assert (row["ends_at"] <= self.now) == (status == "done")
            else:
                left = self.pieces(*key) - self.good[key] - self.scrap[key]
                assert row["starts_at"] >= self.now
                assert row["work"] == setup + piece * left
            if status != "done":
                assert (row.get("good") or 0) == self.good[key]
            if old.get(key, {}).get("status") == "done":
                assert all(row[own] == old[key][own] for own in ("starts_at", "ends_at"))
        for key, (kind, start) in self.locks.items():
            assert new[key]["locked"] == kind
            if self.status.get(key) not in ("done", "running"):
                assert new[key]["machine"] == old[key]["machine"]
                assert kind != "time" or new[key]["starts_at"] == start
                assert kind != "sequence" or self.keeps_turn(key, old, new)
        delivered = {order: self.pieces(order, 99) for order in self.orders}
        short = {order: left for order, left in delivered.items() if left < self.orders[order][1]}
        assert {own["job"]: own["pieces"] for own in result.to_dict().get("short", ())} == short

    def keeps_turn(self, key, old, new):
        def ahead(rows):
            own = rows[key]
            return {
                other
                for other, row in rows.items()
                if row["machine"] == own["machine"] and row["starts_at"] < own["starts_at"]
                if self.status.get(other) not in ("done", "running")
            }

        return ahead(new) <= ahead(old)


def rows_of(result):
    schedule = result.schedule
    work = (
        schedule.instance.modes.durations[schedule.modes]
        / schedule.instance.time_scale.ticks_per_unit
    )
    rows = {}
    for row, minutes in zip(schedule.to_rows(), work.tolist(), strict=True):
        if row["operation"] != "ready":
            dates = {own: dt.datetime.fromisoformat(row[own]) for own in ("starts_at", "ends_at")}
            rows[row["job"], int(row["operation"])] = row | dates | {"work": minutes}
    return rows


def live(seed, days=20):
    floor = Floor(seed)
    result = jss.solve(floor.plant(), "dispatch", iterations=2, workers=1)
    for day in range(days):
        old, path = (
            rows_of(result),
            f"day{day}.{('csv', 'json', 'xlsx')[day % 3 if day % 9 < 3 else day % 2]}",
        )
        jss.save(result, path)
        if path.endswith("csv"):
            plan = pd.read_csv(path, dtype=str)
            row = floor.rng.choice(plan.index[plan.operation != "ready"].tolist())
            plan.loc[row, "Note"] = floor.notes[plan.job[row], int(plan.operation[row])] = (
                f"call {day}"
            )
            plan.to_csv(path, index=False)
        floor.work(old)
        floor.have_trouble()
        plant, locks = floor.plant(), floor.choose_locks(old)
        result = jss.replan(
            plant, path, floor.now, locks=locks, method="dispatch", iterations=1, workers=1
        )
        assert jss.verify(plant, result, now=floor.now).violations == ()
        floor.check(old, rows_of(result), result)
    return floor


@pytest.mark.parametrize("seed", [0])
def test_every_plan_is_valid_and_no_fact_lock_or_piece_is_lost(seed):
    floor = live(seed)
    assert Counter(floor.status.values())["done"] > 100
    assert sum(floor.scrap.values()) > 50
    assert {kind for kind, _ in floor.locks.values()} >= {"machine", "sequence"}
