import jsshybrid as jss

ORDERS = (("Table", "white", 13), ("Bench", "red", 17), ("Shelf", "red", 30))


def joinery(orders=ORDERS, *, down=None, origin="2027-01-04T00:00", milling=3):
    plant = jss.Plant("joinery", objective="tardiness", origin=origin)
    for name, colour, due in orders:
        order = plant.add_job(name, due=due)
        order.add_operation("Saw", 2, name="010")
        order.add_operation({"Old mill": milling, "New mill": milling}, name="020")
        order.add_operation("Booth", 2, name="030", family=colour)
    plant.add_changeovers("Booth", {("white", "red"): 2, ("red", "white"): 3})
    for machine in ("Saw", "Old mill", "New mill", "Booth"):
        downtime = (down or {}).get(machine, ())
        plant.add_calendar(machine, period=24, shifts=[(6, 22)], downtime=downtime)
    return plant.build()


def rows_of(subject):
    """(machine, start, end) by job and step."""
    rows = getattr(subject, "schedule", subject).to_rows()
    return {(r["job"], int(r["operation"])): (r["machine"], r["start"], r["end"]) for r in rows}


def edited(plan, job, step, **cells):
    """The plan without its dates, and with one row changed."""
    rows = plan if hasattr(plan, "columns") else plan.to_dataframe().iloc[:, :5]
    rows = rows.astype({"start": float, "end": float})
    is_own = (rows.job == job) & (rows.operation.astype(int) == step)
    rows.loc[is_own, list(cells)] = list(cells.values())
    return rows
