import datetime as dt
import random

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.planning import course
from jsshybrid.planning.quoting import _without_work
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.objectives import completions_of
from tests.crewed import CrewJudge, random_crewed
from tests.planning.tables import JOINERY, QUICK, at, planned, plant_of

BY_ORDER = "Order,Product,Quantity,Step,Machine,Setup (h),Time per piece (h),Due,Status,Customer\n"


def quoted(plant, plan=None, now=0, product="Gate", quantity=2, **given):
    plan = planned(plant) if plan is None else plan
    return jss.quote(plant, plan, now, product=product, quantity=quantity, **QUICK | given)


def dates(quote):
    return quote.earliest.at, quote.with_moves.at


def test_an_order_goes_into_the_gaps_or_ahead_of_what_can_wait():
    found = quoted(plant_of(JOINERY), iterations=None)
    assert (*dates(found), found.in_empty_plant) == (at(6, 12), at(5, 12), at(4, 12))
    assert (found.earliest.moved, found.earliest.delayed, found.notes) == (0, (), ())
    assert found.with_moves.delayed == (("B", at(5, 16), at(6, 11), 61),)
    assert found.with_moves.is_proved
    assert found.earliest.limited_by == "Saw"
    assert "It waits 16 h for Saw, which is busy with order A (8 h) and order B (8 h)." in (
        found.earliest.limits
    )


def test_a_late_order_gets_no_later():
    orders = "Order,Product,Quantity,Due\nA,Board,8,2027-01-04\nB,Board,8,2027-01-04"
    found = quoted(plant_of(JOINERY, orders=orders), iterations=None)
    assert dates(found) == (at(6, 12), at(6, 12))
    assert (found.with_moves.moved, found.with_moves.is_proved) == (0, True)


def test_an_accepted_quote_is_the_plant_with_its_row_and_binds_the_next():
    first = quoted(plant_of(JOINERY), order="C").with_moves
    typed = plant_of(JOINERY, orders=JOINERY["orders"] + "\nC,Gate,2,2027-01-05 12:00")
    assert fingerprint(first.plant) == fingerprint(typed)
    assert jss.verify(typed, first.plan).valid
    second = quoted(first.plant, first.plan)
    assert (second.order, *dates(second)) == ("Quote 1", at(6, 15), at(5, 15))
    assert list(second.earliest.plant.dues) == [24, 120, 36, 63]


def test_what_has_begun_or_is_frozen_or_locked_stays():
    plant = plant_of(JOINERY)
    plan = planned(plant)
    assert dates(quoted(plant, plan, "2027-01-05 08:20")) == (at(6, 12), at(6, 12))
    assert dates(quoted(plant, plan, freeze="33h")) == (at(6, 12), at(6, 12))
    for kind, day in (("time", 6), ("sequence", 6), ("machine", 5)):
        locked = jss.replan(plant, plan, 0, locks=[jss.Lock("B", 10, kind)], **QUICK)
        found = quoted(plant, locked)
        assert dates(found) == (at(6, 12), at(day, 12))
        assert found.with_moves.plan.schedule.record.locks == {1: kind}


def test_progress_counts_and_not_the_time_that_has_passed():
    plan = planned(plant_of(JOINERY))
    plant = plant_of(JOINERY, progress="Order,Step,Status,Good,Scrap\nA,10,running,2,1")
    found = quoted(plant, plan, "2027-01-05 08:00")
    # A has five pieces left, and B follows. It can wait until Friday.
    assert dates(found) == (at(7, 9), at(6, 9))
    assert "mended first: 1 operation moved, and 0 came in" in found.notes[0]
    assert found.earliest.plan.schedule.record.stages[0].scrap == 1


def test_a_plan_that_no_longer_fits_is_mended_and_a_missing_one_is_made():
    plan = planned(plant_of(JOINERY))
    more = plant_of(JOINERY, orders=JOINERY["orders"] + "\nC,Board,8,2027-01-06")
    assert dates(quoted(more, plan)) == (at(7, 12), at(5, 12))
    broken = plant_of(JOINERY, downtime="Machine,From,To\nSaw,2027-01-05,2027-01-05")
    assert quoted(broken, plan).earliest.at == at(7, 12)
    found = jss.quote(plant_of(JOINERY), product="Gate", quantity=2, now=0, **QUICK)
    assert (found.earliest.at, found.notes[0][:16]) == (at(6, 12), "There is no plan")


def test_people_and_material_limit_a_date():
    tables = JOINERY | {
        "operations": "Product,Step,Machine,Time per piece (h),Skill,Material,Material per piece\n"
        "Board,10,Saw,1,Wood,,\nSign,10,Booth,1,Wood,,\nGate,10,Press,1,,Bar,5",
        "people": "Person,Skills\nAnn,Wood",
        "materials": "Material,Quantity,Date\nBar,4,\nBar,10,2027-01-07 10:00",
    }
    plant = plant_of(tables)
    sign, gate = quoted(plant, product="Sign"), quoted(plant)
    assert (*dates(sign), sign.earliest.limited_by) == (
        *(at(6, 10), at(5, 10)),
        "someone with the skill Wood",
    )
    assert (*dates(gate), gate.earliest.limited_by) == (at(7, 12), at(7, 12), "Bar")
    with pytest.raises(jss.InputError, match="Bar never suffices"):
        quoted(plant, quantity=3)


@pytest.mark.parametrize(("quantity", "hour"), [(4, 5), (5, 10)])
def test_an_order_joins_a_load_if_it_fits(quantity, hour):
    tables = {
        "operations": "Product,Step,Machine,Duration (h),Load size per piece\nGate,10,Oven,5,1",
        "machines": "Machine,Load capacity\nOven,10",
        "orders": "Order,Product,Quantity,Due\nA,Gate,6,2027-01-04 05:00",
    }
    assert dates(quoted(plant_of(tables), quantity=quantity)) == (at(4, hour), at(4, hour))


def test_the_orders_family_decides_its_changeovers_and_is_never_guessed():
    tables = JOINERY | {
        "orders": "Order,Product,Quantity,Family\nA,Sign,2,red\nB,Board,2,blue",
        "changeovers": "Machine,From,To,Time (h)\nBooth,,,3",
    }
    plant = plant_of(tables)
    assert quoted(plant, product="Sign").earliest.at == at(4, 12)
    assert quoted(plant, product="Sign", family="green").earliest.at == at(4, 15)
    with pytest.raises(jss.InputError, match="--family"):
        quoted(plant)


def test_an_order_shares_a_setup_where_the_plant_allows_that():
    tables = JOINERY | {"orders": "Order,Product,Quantity\nA,Gate,2"}
    sharing = plant_of(tables, settings="Setting,Value\nrepeat setup,skip")
    assert [quoted(own).earliest.at for own in (plant_of(tables), sharing)] == [
        at(4, 15),
        at(4, 14),
    ]
    rows = jss.erp_rows(quoted(sharing).earliest.plan)
    assert [row["Changeover (h)"] for row in rows] == [1, 0, 0, 0]


def test_an_assembly_needs_its_parts():
    plant = plant_of(JOINERY, orders="Order,Product,Quantity,After\nA,Board,8,\nB,Sign,1,A")
    with pytest.raises(jss.InputError, match="wait for their parts, as 'B' does for 'A'"):
        quoted(plant, product="Sign")
    after = quoted(plant, product="Sign", after=["A"]).earliest
    assert (after.at, after.limited_by) == (at(5, 11), "order A")
    released = quoted(plant, product="Sign", release="2027-01-07 09:00").earliest
    assert (released.at, released.limits[0]) == (
        at(7, 11),
        "It is released only at Thu 7 Jan 2027 09:00.",
    )


def test_without_routings_a_product_is_made_as_its_fullest_order_is():
    operations = BY_ORDER + (
        "1,Gate,4,10,Saw,1,1,2027-01-04,done,Ann\n1,Gate,4,20,Booth,0,0.5,2027-01-04,open,Ann\n"
        "2,Gate,2,20,Booth,0,0.5,2027-01-04,open,Bob"
    )
    found = quoted(plant_of({"operations": operations}), quantity=6)
    assert (found.earliest.at, found.notes) == (
        at(4, 10),
        ("It is made as order 1 is, in 2 steps.",),
    )
    assert found.earliest.plant.operation_notes["Customer"][-2:] == (None, None)


def test_a_copy_does_not_wait_for_the_parts_of_its_model():
    operations = "Order,Step,Machine,Duration (h),After\nA,1,Saw,9,\nB,1,Mill,1,\nB,2,Booth,2,1; A"
    plant = plant_of({"operations": operations})
    with pytest.raises(jss.InputError, match="wait for their parts"):
        quoted(plant, product="B", quantity=1)
    assert quoted(plant, product="B", quantity=1, release=0).earliest.at == at(4, 4)


def test_a_products_own_lot_size_does_not_replace_the_quantity():
    tables = {
        "operations": "Product,Quantity,Machine,Time per piece (h)\nGate,4,Saw,1\nSign,4,Saw,1",
        "orders": "Order,Product\nA,Gate",
    }
    assert quoted(plant_of(tables), quantity=4).earliest.at == at(4, 8)
    with pytest.raises(jss.InputError, match="cannot take a further order of 'Sign'"):
        quoted(plant_of(tables), product="Sign", quantity=6)


def test_the_time_of_a_whole_order_is_not_taken_for_another_quantity():
    plant = plant_of({"operations": "Order,Product,Quantity,Machine,Duration (h)\nA,Gate,4,Saw,3"})
    assert quoted(plant, quantity=4).earliest.at == quoted(plant, quantity=None).earliest.at
    with pytest.raises(jss.InputError, match="for its 4 pieces as a whole"):
        quoted(plant, quantity=40)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"product": "Gates"}, "unknown product 'Gates'; the nearest is 'Gate'"),
        ({"quantity": None}, "how many of 'Gate'"),
        ({"quantity": 0}, "above 0"),
        ({"order": "a"}, "have 'a' already"),
        ({"after": ["Z"]}, "unknown order 'Z'"),
        ({"product": None}, "name a --product"),
        ({"product": None, "quantity": None, "order": "A"}, "the plan has the order 'A' already"),
    ],
)
def test_a_bad_enquiry_is_named(given, words):
    with pytest.raises(jss.InputError, match=words):
        quoted(plant_of(JOINERY), **given)


def test_a_plant_that_was_changed_by_hand_is_not_read_from_its_tables_again():
    plant = plant_of(JOINERY)
    with pytest.raises(jss.InputError, match=r"not as jsshybrid\.read returned it"):
        quoted(plant.replace(calendars=()))
    finer = jss.replan(plant, planned(plant), "2027-01-04 08:07", objective="late-jobs", **QUICK)
    assert quoted(finer.instance, finer, None).now == at(4, 8, 7)


@pytest.mark.parametrize("kind", ["json", "xlsx"])
def test_now_is_the_clock_while_the_plan_is_under_way(kind, tmp_path, monkeypatch, caplog):
    def now_when(clock):
        monkeypatch.setattr(course, "date_of_now", lambda *_: clock)
        return quoted(plant, tmp_path / f"plan.{kind}", None, moves=False).now

    plant = plant_of(JOINERY)
    jss.save(jss.replan(plant, planned(plant), at(4, 9), **QUICK), tmp_path / f"plan.{kind}")
    assert (now_when(at(1, 0)), now_when(at(5, 9))) == (at(4, 9), at(5, 9))
    assert "which is past" not in caplog.text
    assert now_when(at(5, 9) + dt.timedelta(days=99)) == at(4, 9)
    assert "counts from 2027-01-04 09:00, which is past" in caplog.text


def test_jobs_that_swap_machines_stay_as_they_are():
    """The generator cannot make this plan."""
    plant = jss.Instance.from_jobs([[(0, 2), (1, 2)], [(1, 2), (0, 2)], [(0, 1)]])
    plant = plant.replace(blocking=[True, False, True, False, False])
    plan = jss.Schedule(plant, [0, 2, 0, 2, 9]).to_dataframe()[:4]
    found = jss.quote(plant, plan, order=2, moves=False, **QUICK)
    assert (found.earliest.at, found.earliest.moved, found.notes) == (5, 0, ())


def test_an_overloaded_factory_makes_room():
    plant = jss.generate("crewed", 30, 14, seed=1)
    plan = planned(plant).schedule
    ends = completions_of(plant, plan.ends)
    job = max(set(range(30)) - set(plant.jobs[plant.links[:, 0]]), key=ends.item)
    rows = plan.to_dataframe().query(f"job != {job}")
    found = jss.quote(plant, rows, 0, order=job, iterations=0, workers=1)
    new = found.with_moves.plan.schedule
    assert found.in_empty_plant <= found.with_moves.at < found.earliest.at
    assert np.delete(completions_of(plant, new.ends) <= np.maximum(ends, plant.dues), job).all()
    assert jss.verify(plant, new.to_dataframe()).valid


def _soonest(plant, job, rows, now, deadlines, freeze=0):
    dues = np.where(np.arange(plant.job_count) == job, 0, NO_DUE_DATE)
    alone = plant.replace(
        objective="tardiness", dues=dues, weights=None, earliness=None, deadlines=deadlines
    )
    return jss.replan(alone, rows, now, freeze=freeze, calm=0, method="cpsat", workers=1).value


def test_an_exact_solver_agrees_under_every_rule():
    features, gains = set(), 0
    for seed in range(30):
        plant = random_crewed(seed, size=8).replace(fixed=None, origin=None, links=(), relations=())
        plant, job = plant.replace(deadlines=None), plant.job_count - 1
        if not (job and plant.job_lengths[job]):
            continue
        try:
            plan = jss.solve(_without_work(plant, job), "dispatch", time_limit=1, **QUICK).schedule
            rows = plan.to_dataframe()[plant.jobs != job]
            now = random.Random(seed).randint(0, int(plan.ends.max()) // 2)
            still = _soonest(plant, job, rows, now, None, freeze=10**4)
        except jss.NoScheduleError:
            continue
        promises = np.maximum(plant.dues, completions_of(plant, plan.ends))
        promises[job] = NO_DUE_DATE
        found = jss.quote(plant, rows, now, order=plant.job_labels[job], **QUICK)
        best, changes = _soonest(plant, job, rows, now, promises), found.earliest.plan.changes
        assert (found.earliest.at, changes.moved, changes.reassigned) == (still, (), ()), seed
        assert best <= found.with_moves.at <= (best if found.with_moves.is_proved else still), seed
        for offer in (found.earliest, found.with_moves):
            assert CrewJudge(plant).value_of(offer.plan.schedule) is not None, seed
        features, gains = features | plant.features, gains + (best == found.with_moves.at < still)
    assert features >= {"resources", "batches", "stocks", "blocking", "max-waits", "changeovers"}
    assert gains > 3


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx", "schedule"])
@pytest.mark.parametrize("begin", ["2097-01-07", None])
def test_a_quote_counts_from_the_moment_of_the_plans_progress(kind, begin, tmp_path):
    tables = {"operations": "Order,Step,Machine,Duration (h)\nA,10,Saw,6\nA,20,Mill,6"}
    plant, done = plant_of(tables, begin=begin), [jss.Feedback("A", 10, "done")]
    result = jss.replan(plant, planned(plant), 9.5, progress=done, **QUICK)
    plan = result.schedule if kind == "schedule" else tmp_path / f"plan.{kind}"
    if kind != "schedule":
        jss.save(result, plan)
    rows = jss.quote(plant, plan, product="A", moves=False).earliest.plan.schedule.to_rows()
    assert [row["end"] for row in rows] == [6, 15.5, 15.5, 21.5]


def test_orders_whose_products_are_their_lines_can_be_quoted_in_turn():
    tables = {
        "operations": "Order,Product,Quantity,Step,Machine,Time per piece (h)\n"
        "A,Gate,2,10,Saw,1\nA,Board,3,10,Saw,1",
        "settings": "Setting,Value\nproducts,lines",
    }
    plant = plant_of(tables)
    first = jss.quote(plant, planned(plant), 0, product="Gate", quantity=4, moves=False).earliest
    second = jss.quote(first.plant, first.plan, 0, product="Gate", quantity=1, moves=False)
    assert (first.at, second.order, second.earliest.at) == (at(4, 9), "Quote 2/Gate", at(4, 10))
