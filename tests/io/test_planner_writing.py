"""Plants written as a planner's tables."""

import pytest

import jsshybrid as jss
from jsshybrid import InputError, Need, NoScheduleError, Relation, Resource
from jsshybrid.io.planner.template import write_template
from jsshybrid.io.planner.writing import FEATURES
from jsshybrid.problem.features import EARLINESS, OUTSIDE, REGULAR, SIZES
from tests.crewed import FURTHER, SUMS, random_crewed
from tests.io.spelling import Week, meaning
from tests.plants import random_plant


@pytest.mark.parametrize("name", ["week.xlsx", "week"])
@pytest.mark.parametrize("seed", range(6))
def test_a_plant_reads_back(tmp_path, seed, name):
    plant = Week(f"{name} {seed}").built()
    jss.write(plant, tmp_path / name)
    assert meaning(jss.read(tmp_path / name)) == meaning(plant)


@pytest.mark.parametrize("feature", sorted(FEATURES & REGULAR - {OUTSIDE, SIZES, EARLINESS}))
def test_each_feature_is_kept_or_refused(tmp_path, feature):
    kept = 0
    for seed in range(12):
        plant = random_plant(seed, [feature]).replace(origin="2027-01-04T06:00")
        try:
            jss.write(plant, tmp_path / str(seed))
        except InputError:
            continue
        assert meaning(jss.read(tmp_path / str(seed))) == meaning(plant)
        kept += 1
    assert kept


def optimum(plant):
    try:
        return jss.solve(plant, "cpsat", workers=1).value
    except NoScheduleError:
        return None


@pytest.mark.parametrize("feature", sorted(FEATURES.intersection(FURTHER)))
def test_each_further_rule_keeps_its_optimum_or_is_refused(tmp_path, feature):
    kept = 0
    for seed in range(10):
        plant = random_crewed(seed, [feature], objective=(None, *SUMS[1:3])[seed % 3])
        plant = plant.replace(origin="2027-01-04T06:00")
        try:
            jss.write(plant, tmp_path / str(seed))
        except InputError:
            continue
        assert optimum(jss.read(tmp_path / str(seed))) == optimum(plant)
        kept += 1
    assert kept


@pytest.mark.parametrize("name", ["again.xlsx", "again"])
def test_the_template_reads_back_with_all_its_rules(tmp_path, name):
    write_template(tmp_path / "plant.xlsx")
    plant = jss.read(tmp_path / "plant.xlsx")
    jss.write(plant, tmp_path / name)
    again = jss.read(tmp_path / name)
    assert again.features == plant.features >= {"resources", "batches", "stocks"}
    assert (meaning(again), again.needs) == (meaning(plant), plant.needs)
    for column in ("takes", "sizes", "load_capacities"):
        assert getattr(again, column).tolist() == getattr(plant, column).tolist()


@pytest.mark.parametrize(
    ("resource", "need", "cause"),
    [
        ({"capacity": 2, "period": 24, "shifts": [(0, 8), (8, 16, 1)]}, {}, "size changes"),
        ({}, {"durations": [3]}, "depend on the person"),
        ({"kept": True}, {"first": 1}, "only part of a step"),
    ],
)
def test_a_need_that_the_tables_cannot_state_is_refused(tmp_path, resource, need, cause):
    plant = jss.Instance.from_jobs([[("Saw", 2)]]).replace(
        origin="2027-01-04", resources=[Resource("Ann", **resource)], needs=[[Need([0], **need)]]
    )
    with pytest.raises(InputError, match=cause):
        jss.write(plant, tmp_path / "plant")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"relations": [Relation((0, "start"), (2, "end"), 1)]}, "it has relations"),
        ({"links": [(1, 3)]}, "the order 0, whose name a step has too"),
    ],
)
def test_a_tie_that_the_tables_cannot_state_is_refused(tmp_path, change, cause):
    plant = jss.Instance.from_jobs([[("Saw", 2), ("Mill", 1)]] * 2).replace(**change)
    with pytest.raises(InputError, match=cause):
        jss.write(plant, tmp_path / "plant")


def started(**arguments):
    plant = jss.Plant(**arguments)
    job = plant.add_job("A", parallel=plant.name == "parallel")
    first = job.add_operation("Saw", 1, family="oak", name="cut")
    job.add_operation("Mill", 1 / 4, lag=2, fixed=7, release=3, after=[], name="mill")
    return plant, first


def test_a_generated_factory_with_assemblies_reads_back(tmp_path):
    factory = jss.generate("factory", 30, 8).replace(origin="2027-01-04")
    jss.write(factory, tmp_path / "factory")
    read = jss.read(tmp_path / "factory")
    assert read.links.tolist() == factory.links.tolist() != []
    assert read.option_durations.tolist() == factory.option_durations.tolist()


def test_a_plant_without_dates_reads_back(tmp_path):
    plant, _ = started()
    plant.add_calendar("Saw", downtime=[(1, 2)])
    jss.write(plant.build(), tmp_path / "plant")
    assert meaning(jss.read(tmp_path / "plant")) == meaning(plant.build())


@pytest.mark.parametrize(
    ("arguments", "change", "cause"),
    [
        ({"name": "parallel"}, lambda *_: None, "parallel operations"),
        ({}, lambda p, _: p.add_changeovers("Saw", initial={"oak": 1}), "initial changeovers"),
        ({}, lambda p, _: p.add_calendar("Saw", period=24, shifts=[(0, 8)]), "no date for time 0"),
        (
            {"origin": "2027-01-04"},
            lambda p, _: p.add_calendar("Saw", period=10, shifts=[(0, 8)]),
            "do not repeat every week",
        ),
        (
            {},
            lambda p, cut: p.add_job().add_operation("Saw", 1, after=cut),
            "links that do not wait",
        ),
    ],
)
def test_what_the_tables_cannot_state_is_refused_by_name(tmp_path, arguments, change, cause):
    plant, first = started(**arguments)
    change(plant, first)
    with pytest.raises(InputError, match=cause):
        jss.write(plant.build(), tmp_path / "plant")
    assert not list(tmp_path.iterdir())
