"""cpsat and mip, and the proof attempts that other methods call."""

import logging
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import METHODS
from jsshybrid.engine.parameter_files import read_config
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.engine.supervision import THREAD_NAME
from jsshybrid.models import solve_one_machine
from jsshybrid.models.closing import Closing
from jsshybrid.models.cpsat.solver import CpSat
from jsshybrid.models.exact_solver import INFEASIBLE, Outcome
from jsshybrid.models.mip.named_solver import default_options
from jsshybrid.models.mip.solver import Mip
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.search.engines import engine_for
from tests.clusters import start_python, wait_until
from tests.shops import brute_force, shops

ROOT = Path(__file__).parents[2]
EXACT = pytest.mark.parametrize("method", ["cpsat", "mip"])


def random_shop(size=4, seed=0, scale=1, noise=0, precedences=None):
    """A square shop, whose first schedule and first bound do not meet as a rule."""
    rng = np.random.default_rng(seed)
    return jss.Instance(
        job_lengths=[size] * size,
        machines=np.concatenate([rng.permutation(size) for _ in range(size)]),
        durations=rng.integers(1, 30, size**2) * scale + rng.integers(0, noise + 1, size**2),
        precedences=precedences,
    )


def serial_search(core):
    """A search whose incumbent runs one operation at a time."""
    search = Search(core, Budget())
    search.offer(core.durations.cumsum() - core.durations + core.releases.max())
    return search


def closing(search, seconds=300):
    return Closing(CpSat(search, seconds=seconds), engine_for(search).left_shift)


@EXACT
@settings(max_examples=40)
@given(instance=shops())
def test_exact_methods_equal_brute_force(method, instance):
    # From a poor schedule and no bound, so that the model has all the work to do.
    core = Reduction(instance).core
    if core is not None:
        entry, search = METHODS[method], serial_search(core)
        entry.run(search, entry.parameters())
        assert search.lower_bound == search.makespan == brute_force(core)
    result = jss.solve(instance, method, workers=1)
    assert result.lower_bound == result.makespan == brute_force(instance)


@pytest.mark.parametrize(
    "precedences", [None, [], [(0, 2), (3, 1), (5, 6), (6, 7), (8, 11), (9, 11), (15, 12)]]
)
def test_mip_agrees_with_cpsat(precedences):
    instance = random_shop(precedences=precedences)
    by_mip, by_cpsat = (jss.solve(instance, method, workers=1) for method in ("mip", "cpsat"))
    assert by_mip.lower_bound == by_mip.makespan == by_cpsat.lower_bound == by_cpsat.makespan


@pytest.mark.parametrize(
    ("method", "name", "optimum"),
    [("mip", "ft06", 55), ("cpsat", "la01", 666), ("cpsat", "orb07", 397)],
)
def test_known_optima_are_proved(data, method, name, optimum):
    instance = jss.read(data / "jobshop" / f"{name}.txt")
    result = jss.solve(instance, method, workers=1, time_limit=300)
    assert result.lower_bound == result.makespan == optimum


def test_cpsat_is_exact_beyond_the_precision_of_floats():
    instance = random_shop(size=3, seed=5, scale=2**50, noise=7)
    search = serial_search(instance)
    METHODS["cpsat"].run(search, METHODS["cpsat"].parameters())
    assert 2**53 < search.lower_bound == search.makespan == brute_force(instance)


def test_a_live_bound_that_was_rounded_up_is_taken_back():
    CpSat._report((heard := []).append, float(2**54 + 3))
    assert heard[0] <= 2**54 + 3 < float(2**54 + 3)


def test_cpsat_refuses_times_that_would_overflow():
    with pytest.raises(jss.UnsupportedError, match="larger unit"):
        jss.solve(random_shop(15, scale=2**48, noise=1), "cpsat")


def test_mip_proves_large_times_with_a_common_divisor():
    result = jss.solve(random_shop(scale=10**12), "mip", workers=1)
    assert result.lower_bound == 10**12 * jss.solve(random_shop(), "cpsat", workers=1).makespan


@pytest.mark.parametrize(("scale", "noise"), [(10**6, 2), (10**6, 10**6), (10**9, 10**9)])
@pytest.mark.parametrize("seed", range(4))
def test_mip_is_exact_on_times_too_fine_for_it(caplog, seed, scale, noise):
    search = serial_search(random_shop(4, seed, scale, noise))
    with caplog.at_level(logging.WARNING):
        METHODS["mip"].run(search, METHODS["mip"].parameters())
    assert search.lower_bound == search.makespan == jss.solve(search.instance, "cpsat").makespan
    assert "too fine" in caplog.text


@pytest.mark.parametrize("solver", ["cpsat", "mip"])
def test_a_false_infeasible_gives_no_bound(monkeypatch, solver):
    kind = CpSat if solver == "cpsat" else Mip
    monkeypatch.setattr(kind, "solve", lambda *_: Outcome(None, INFEASIBLE))
    found = solve_one_machine(heads=[0, 1], durations=[5, 1], tails=[0, 9], solver=solver)
    assert found.lower_bound == 11 <= found.makespan


def test_cbc_is_told_to_count_wall_time():
    assert default_options("cbc", 9.5) == {"timeMode": "elapsed", "ratioGap": 0, "sec": 9}


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("pgrep"), reason="lists processes")
def test_a_named_solver_ends_when_its_parent_is_killed(tmp_path):
    options = ["-m", "mip", "--set", "solver=appsi_highs", "-t", "3600", "-q"]
    jss.write(random_shop(12), tmp_path / "shop.json")
    with start_python("-m", "jsshybrid", "solve", tmp_path / "shop.json", *options) as parent:
        wait_until(lambda: solvers_of(parent.pid))
        (child,) = solvers_of(parent.pid)
        parent.kill()
    wait_until(lambda: not is_running(child))


def solvers_of(parent):
    listing = subprocess.run(["pgrep", "-P", str(parent), "-f", "LokyProcess"], capture_output=True)
    return listing.stdout.decode().split()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_highs_runs_again_with_another_number_of_threads():
    search = serial_search(random_shop(3))
    problem = SubProblem.whole(search.instance, search.schedule)
    for workers in (1, 2, 1):
        outcome = Mip(search, workers=workers).solve(problem)
        assert outcome.bound == outcome.schedule.makespan == brute_force(search.instance)


def test_mip_refuses_a_large_shop():
    with pytest.raises(jss.UnsupportedError, match=r"pairs.*cpsat"):
        jss.solve(jss.read("ta71"), "mip")


@EXACT
def test_iterations_end_a_search_without_a_time_limit(method):
    result = jss.solve(random_shop(15 if method == "cpsat" else 7), method, iterations=1, workers=1)
    assert (result.status, result.iterations) == ("feasible", 1)


@pytest.mark.parametrize(
    ("method", "parameters"),
    [("cpsat", {}), ("mip", {}), ("mip", {"solver": "appsi_highs"})],
)
def test_a_stop_reaches_the_solver_and_nothing_is_printed(method, parameters, capfd):
    stop, before = threading.Event(), set(threading.enumerate())
    result = jss.solve(
        jss.read("ta11") if method == "cpsat" else random_shop(10),
        method,
        time_limit=3600,
        workers=1,
        parameters=parameters,
        stop=stop,
        on_progress=lambda progress: progress.seconds > 0.7 and stop.set(),
    )
    assert result.interrupted
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not (thread.name == THREAD_NAME and thread.is_alive())
    assert capfd.readouterr() == ("", "")


@EXACT
def test_schedules_are_reported_as_they_are_found(method):
    entry, search = METHODS[method], serial_search(random_shop(5))
    entry.run(search, entry.parameters())
    assert len({makespan for _, makespan, _ in search.history}) > 2


def test_another_solver_is_reached_by_its_pyomo_name():
    result = jss.solve(random_shop(5), "mip", parameters={"solver": "appsi_highs"}, time_limit=300)
    assert result.lower_bound == result.makespan == jss.solve(random_shop(5), "cpsat").makespan


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("cpsat", {"options": "no_such: 1"}, "no_such"),
        ("cpsat", {"options": "num_workers: -3"}, "num_workers"),
        ("cpsat", {"options": "fix_variables_to_their_hinted_value: true"}, "untrue"),
        ("mip", {"options": "no_such: 1"}, "no_such"),
        ("mip", {"options": "presolve"}, "name: value"),
        ("mip", {"solver": "no_such"}, "not installed"),
    ],
)
def test_bad_solver_settings_are_input_errors(method, parameters, message, capfd):
    with pytest.raises(jss.InputError, match=message):
        jss.solve(random_shop(6), method, parameters=parameters, time_limit=300)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("method", "options"),
    [("cpsat", "relative_gap_limit: 0.5"), ("mip", "mip_rel_gap: 0.5")],
)
def test_a_permitted_gap_is_not_called_optimal(method, options):
    instance = random_shop(6)
    result = jss.solve(instance, method, parameters={"options": options}, workers=1)
    assert result.lower_bound <= jss.solve(instance, "cpsat", workers=1).makespan < result.makespan


@pytest.mark.parametrize("path", sorted(ROOT.glob("models/*.toml")), ids=lambda path: path.name)
def test_presets_prove_a_small_shop(path):
    config = read_config(path)
    result = jss.solve(random_shop(), config.method, parameters=config.parameters, workers=1)
    assert result.status == "optimal"


@pytest.mark.parametrize("modules", [("cpsat.solver", "mip.highs"), ("mip.highs", "cpsat.solver")])
def test_both_solvers_load_in_either_order(modules):
    imports = "; ".join(
        f"import jsshybrid.models.{name} as {name.split('.')[1]}" for name in modules
    )
    code = f"{imports}; highs.check_options({{}}); solver.cp_model.CpSolver()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize("attempt", [Closing.settle_value, Closing.refute_from_below])
@settings(max_examples=40)
@given(instance=shops(min_duration=1))
def test_proof_attempts_end_at_the_optimum(attempt, instance):
    search = serial_search(Reduction(instance).core)
    attempt(closing(search))
    assert search.lower_bound == search.makespan == brute_force(instance)


def test_a_proof_that_runs_out_of_time_claims_nothing():
    search = serial_search(jss.read("ta21"))
    closing(search, 0.05).to_the_end()
    assert search.lower_bound <= 1642
    assert not search.stopped


@pytest.mark.parametrize(
    ("settings", "options", "leader"),
    [
        ("proof", "", "no_lp"),
        ("default", "", "default_lp"),
        ("proof", 'subsolvers: "max_lp"', "max_lp"),
    ],
)
def test_two_workers_keep_to_the_settings(settings, options, leader, capfd):
    parameters = {"settings": settings, "options": f"log_search_progress: true {options}"}
    jss.solve(random_shop(size=7), "cpsat", workers=2, parameters=parameters)
    assert f"full problem subsolver: [{leader}]" in capfd.readouterr().out
