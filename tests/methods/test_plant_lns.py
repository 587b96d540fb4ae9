"""Plants solved in parts."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.models.cpsat import limits
from jsshybrid.models.cpsat.formulation import Formulation
from jsshybrid.models.cpsat.solver import CpSat
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem import features as has
from jsshybrid.problem.checker import find_violations
from jsshybrid.search.general import cutter
from jsshybrid.search.general.engine import GeneralEngine
from jsshybrid.search.lns import Parameters, Stepper
from jsshybrid.search.pins import meet_pins
from tests.plants import RULES, enumerate_optimum, random_plant

ALWAYS_FEASIBLE = set(RULES) - {has.PINS, has.UNBROKEN}


def opened(plant):
    search = Search(plant, Budget())
    GeneralEngine(search).open("opening")
    return search


def test_small_plants_end_with_a_proof():
    for seed in range(25):
        if (optimum := enumerate_optimum(plant := random_plant(seed))) is not None:
            result = jss.solve(plant, "lns", workers=1, parameters={"step_seconds": 60})
            assert (result.value, result.status) == (optimum, "optimal"), seed


def test_a_part_admits_its_reference_and_fits_between_the_rest():
    rng, moved = np.random.default_rng(0), 0
    for seed in range(40):
        search = opened(plant := random_plant(seed, size=18))
        if (schedule := search.schedule) is None:
            continue
        order = plant.linked_order[np.argsort(schedule.starts[plant.linked_order], kind="stable")]
        first = int(rng.integers(10))
        span = slice(first, first + 8)
        part = SubProblem.part(schedule, order, span, rng.choice(order[span], 5))
        built, solver = Formulation(part), CpSat(Search(plant, Budget()))
        solver.hint(built, schedule)
        assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables), seed
        # Its latest solution is the likeliest to run into what follows.
        built.model.maximize(sum(task.start for task in built.tasks.values()))
        for closer in part.closers.values():
            built.model.add(built.tasks[closer].start == int(schedule.starts[closer]))
        other = solver.minimise(built.model, built).schedule
        assert not list(find_violations(other)), seed
        assert other.value <= schedule.value
        moved += (other.starts != schedule.starts).any()
    assert moved > 10


@pytest.mark.parametrize("followers", [0, 250])
@pytest.mark.parametrize("neighbourhood", ["window", "machines", "jobs"])
def test_each_neighbourhood_improves(neighbourhood, followers, monkeypatch):
    monkeypatch.setattr(cutter, "_MAX_FOLLOWERS", followers)
    search = opened(plant := random_plant(1, ALWAYS_FEASIBLE, 50, objective="flow-time"))
    parameters = Parameters(neighbourhood=neighbourhood, size=5, step_seconds=60)
    stepper, current = Stepper(GeneralEngine(search), search.rng(), parameters), search.best
    for _ in range(6):
        current = stepper.step(current) or current
        assert not list(find_violations(jss.Schedule(plant, current.starts, current.machines)))
    assert current.value < search.value


def test_cpsat_takes_a_plant_that_is_too_large_in_parts(monkeypatch, caplog):
    monkeypatch.setattr(limits, "MAX_MODES", 10)
    plant = random_plant(1, ALWAYS_FEASIBLE, 30, objective="flow-time")
    result = jss.solve(plant, "cpsat", iterations=5, workers=1)
    assert "solved in parts" in caplog.text
    assert result.value < result.value_history[0].value


@pytest.mark.parametrize(
    ("subsolver", "feature"), [("mip", has.ALTERNATIVES), ("exact", has.CALENDARS)]
)
def test_other_subsolvers_are_refused_by_name(subsolver, feature):
    plant, named = random_plant(1, {feature, has.FLOW_TIME}, 30), has.beyond({feature}, set())
    with pytest.raises(jss.UnsupportedError, match=f"{subsolver} cannot take .*{named}"):
        jss.solve(plant, "lns", parameters={"subsolver": subsolver})


def test_pins_alone_are_met_or_refuted_truly():
    met = refuted = 0
    for seed in range(60):
        search = Search(plant := random_plant(seed, set(RULES) - {has.UNBROKEN}), Budget())
        meet_pins(search, seconds=60)
        if search.conflict is not None:
            refuted += 1
            assert enumerate_optimum(plant) is None, seed
            assert (plant.fixed[list(search.conflict.operations)] >= 0).all()
        if search.best is not None:
            met += 1
            assert not list(find_violations(search.schedule)), seed
    assert min(met, refuted) > 10
