"""The models that users add constraints to."""

import itertools

import highspy
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import jsshybrid as jss
from jsshybrid.models import CpSatModel, MipModel
from jsshybrid.models.mip import highs
from jsshybrid.models.mip.program import Answer
from tests.shops import brute_force, shops

BOTH = pytest.mark.parametrize("kind", [CpSatModel, MipModel])
SHOP = jss.Instance.from_jobs([[("saw", 1.5), ("drill", 2)], [("saw", 2), ("drill", 0.5)]])


@BOTH
@settings(max_examples=40)
@given(instance=shops())
def test_an_untouched_model_equals_brute_force(kind, instance):
    result = kind(instance).solve(workers=1)
    assert result.lower_bound == result.makespan == brute_force(instance)


@BOTH
def test_constraints_hold_and_nothing_is_shifted_back(kind):
    model = kind(SHOP)
    assert model.solve(workers=1).makespan == 4
    model.add(model.start(0, 1) >= model.ticks(4))
    model.add(model.start(0, 1) == model.end(0, 0))
    result = model.solve(workers=1)
    assert (result.makespan, result.status) == (6, "optimal")
    assert result.schedule.to_columns()["start"][:2] == [2.5, 4]


@pytest.mark.parametrize(("kind", "horizon"), [(CpSatModel, None), (MipModel, 2000)])
def test_constraints_may_delay_the_shop_beyond_its_total_work(kind, horizon):
    model = kind(SHOP, horizon=horizon)
    model.add(model.start(1, 0) >= model.ticks(1000))
    assert model.solve(workers=1).makespan == 1002.5


def test_intervals_take_part_in_global_constraints():
    model = CpSatModel(SHOP)
    model.model.add_cumulative(model.intervals, [1] * 4, 1)
    assert model.solve(workers=1).makespan == 6


def test_users_may_add_variables_to_the_mip():
    model = MipModel(SHOP)
    model.model.late = pyo.Var(domain=pyo.Binary)
    model.add(model.start(0, 0) >= model.ticks(2) * model.model.late)
    model.add(model.start(1, 0) >= model.ticks(3) * (1 - model.model.late))
    assert model.solve(workers=1).makespan == 5.5


@BOTH
def test_an_infeasible_model_has_no_schedule(kind):
    model = kind(SHOP)
    model.add(model.start(0, 0) == model.start(1, 0))
    with pytest.raises(jss.NoScheduleError, match="infeasible"):
        model.solve(workers=1)


@BOTH
def test_running_out_of_time_is_not_called_infeasible(kind):
    with pytest.raises(jss.NoScheduleError, match="not proved that there is none"):
        kind(SHOP).solve(time_limit=0)


def test_another_objective_is_refused():
    by_cpsat, by_mip = CpSatModel(SHOP), MipModel(SHOP)
    by_cpsat.model.maximize(by_cpsat.makespan)
    by_mip.model.objective.expr = by_mip.start(0, 0)
    for model in (by_cpsat, by_mip):
        with pytest.raises(jss.InputError, match="objective"):
            model.solve()


def test_a_nonlinear_constraint_is_refused():
    model = MipModel(SHOP)
    model.add(model.start(0, 0) * model.start(1, 0) >= 1)
    with pytest.raises(jss.InputError, match="not linear"):
        model.solve()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: CpSatModel("ft06"), "needs an Instance"),
        (lambda: CpSatModel(SHOP, horizon=3), "too short"),
        (lambda: CpSatModel(SHOP).ticks(0.3), "no multiple"),
        (lambda: CpSatModel(SHOP).start(2, 0), "no job 2"),
        (lambda: CpSatModel(SHOP).end(0, 2), "no operation 2"),
        (lambda: MipModel(SHOP, horizon=10**9).solve(), "precision"),
        (lambda: MipModel(SHOP).export("shop.txt"), r"\.lp or \.mps"),
        (lambda: MipModel(SHOP).export("no/such/folder/shop.lp"), "shop.lp"),
    ],
)
def test_misuse_is_an_input_error(misuse, message):
    with pytest.raises(jss.InputError, match=message):
        misuse()


@pytest.mark.parametrize("name", ["shop.lp", "shop.MPS"])
def test_an_exported_model_solves_to_the_optimum(tmp_path, name, capfd, caplog):
    model = MipModel(SHOP)
    model.export(tmp_path / name)
    assert capfd.readouterr() == ("", "")
    assert not caplog.records
    solver = highspy.Highs()
    solver.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(model.ticks(4))


def either_job_is_late(model):
    """As in the test of added variables: the optimum rises from 4 to 5.5."""
    return [[model.start(0, 0) >= model.ticks(2)], [model.start(1, 0) >= model.ticks(3)]]


def test_a_disjunction_is_honoured_in_solving_and_export(tmp_path):
    model = MipModel(SHOP)
    model.model.either = Disjunction(expr=either_job_is_late(model))
    assert [model.solve(workers=1).makespan for _ in range(2)] == [5.5, 5.5]
    model.export(tmp_path / "shop.lp")
    assert "either" in (tmp_path / "shop.lp").read_text()
    model.model.either.deactivate()
    model.model.either_disjuncts.deactivate()
    assert model.solve(workers=1).makespan == 4


def test_a_logical_constraint_is_honoured():
    model = MipModel(SHOP)
    model.model.late = late = pyo.BooleanVar([0, 1])
    model.model.binary = binary = pyo.Var([0, 1], domain=pyo.Binary)
    for job, time in enumerate((2, 3)):
        late[job].associate_binary_var(binary[job])
        model.add(model.start(job, 0) >= model.ticks(time) * binary[job])
    model.model.either = pyo.LogicalConstraint(expr=pyo.lor(late[0], late[1]))
    assert model.solve(workers=1).makespan == 5.5


@pytest.mark.parametrize(
    "component",
    [
        lambda m: pyo.SOSConstraint(var=m.model.start, sos=1),
        lambda m: Disjunct(),
        lambda m: Complementarity(expr=complements(m.starts[0] >= 0, m.starts[2] >= 0)),
        lambda m: Disjunction(expr=[[m.model.free >= 1], [m.model.free <= -1]]),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(component, capfd):
    model = MipModel(SHOP)
    model.model.free = pyo.Var()
    model.model.mine = component(model)
    with pytest.raises(jss.InputError, match="mine"):
        model.solve(workers=1)
    assert capfd.readouterr() == ("", "")


def test_a_variable_with_listed_values_is_refused_by_name():
    model = MipModel(SHOP)
    model.model.slots = pyo.Set(initialize=[1, 5, 6])
    model.model.slot = pyo.Var(domain=model.model.slots)
    model.add(model.start(1, 0) == model.model.slot)
    with pytest.raises(jss.InputError, match="variable slot"):
        model.solve(workers=1)


@BOTH
def test_the_makespan_in_a_constraint_is_that_of_the_schedule(kind):
    model = kind(SHOP, horizon=20)
    model.add(model.makespan >= model.ticks(10))
    result = model.solve(workers=1)
    assert (result.makespan, result.status) == (10, "optimal")


def test_a_schedule_that_breaks_a_users_constraint_never_gets_out(monkeypatch):
    def careless(program, *arguments, **listeners):
        relaxed = type(program)(program.columns, program.rows[:-1])
        return Answer(solve(relaxed, *arguments, **listeners).values)

    solve = highs.solve_with_highs
    monkeypatch.setattr(highs, "solve_with_highs", careless)
    model = MipModel(SHOP)
    model.model.wait = pyo.Constraint(expr=model.start(0, 0) >= 4)
    with pytest.raises(jss.NoScheduleError, match="breaks wait"):
        model.solve(workers=1)


@BOTH
@pytest.mark.parametrize("shop", [SHOP, SHOP.replace(dues=[4, 4], objective="tardiness")])
def test_a_result_says_whether_the_model_had_extra_constraints(kind, shop, tmp_path):
    model = kind(shop)
    model.runs_on(0, 0, "saw")
    assert [model.solve(workers=1).extra_constraints for _ in range(2)] == [False, False]
    model.add(model.start(0, 0) >= 3)
    result = model.solve(workers=1)
    assert "optimal under extra constraints" in repr(result)
    jss.save(result, tmp_path / "result.json")
    assert jss.read_result(tmp_path / "result.json", shop).extra_constraints
    assert jss.verify(shop, tmp_path / "result.json").valid


def test_a_restricted_variable_or_a_short_horizon_is_an_extra_constraint_too():
    by_cpsat, by_mip, by_disjunction = CpSatModel(SHOP), MipModel(SHOP), MipModel(SHOP)
    by_cpsat.model.proto.variables[by_cpsat.starts[0].index].domain[0] = 2
    by_mip.start(0, 0).fix(2)
    by_disjunction.model.either = Disjunction(expr=either_job_is_late(by_disjunction))
    hurried = CpSatModel(SHOP.with_objective("flow-time"), horizon=4)
    for model in (by_cpsat, by_mip, by_disjunction, hurried):
        assert model.solve(workers=1).extra_constraints
    assert not CpSatModel(SHOP, horizon=4).solve(workers=1).extra_constraints


def test_a_permutation_flow_shop_is_solved_without_a_horizon():
    jobs, machines = range(8), range(5)
    shop = jss.generate("flow", len(jobs), len(machines), seed=1)
    model, arcs = CpSatModel(shop), []
    for before, after in itertools.permutations([-1, *jobs], 2):
        arcs.append((before + 1, after + 1, follows := model.model.new_bool_var("")))
        for step in machines if min(before, after) >= 0 else ():
            model.add(model.start(after, step) >= model.end(before, step)).only_enforce_if(follows)
    model.model.add_circuit(arcs)
    result = model.solve(workers=1, time_limit=600, options="max_deterministic_time: 5")

    def makespan(order):
        ends = [0] * len(machines)
        for job in order:
            for step in machines:
                ends[step] = max(ends[step], ends[step - 1] if step else 0) + times[job][step]
        return ends[-1]

    times = shop.durations.reshape(len(jobs), -1).tolist()
    assert result.lower_bound == result.makespan == min(map(makespan, itertools.permutations(jobs)))


def test_a_better_schedule_beyond_the_shops_horizon_is_not_missed():
    """The cheap job goes first, or else waits very long. Waiting is the better choice."""
    shop = jss.Instance.from_jobs([[(0, 5)], [(0, 5)]])
    model = CpSatModel(shop.replace(dues=[0, 5], weights=[1, 1000], objective="tardiness"))
    waits = model.model.new_bool_var("")
    model.add(model.start(0, 0) >= 500).only_enforce_if(waits)
    model.add(model.start(0, 0) == 0).only_enforce_if(~waits)
    result = model.solve(workers=1)
    assert (result.value, result.status) == (505, "optimal")


def test_an_export_replaces_only_an_untouched_one(tmp_path):
    model, path = MipModel(SHOP), tmp_path / "shop.lp"
    model.export(path)
    model.export(path)
    path.write_text(edited := f"{path.read_text()}\\ my own cut\n")
    with pytest.raises(jss.InputError):
        model.export(path)
    assert path.read_text() == edited
