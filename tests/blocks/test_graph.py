"""Moves from Python and from numba, and one machine at a time."""

import itertools
import pickle

import numba
import numpy as np
import pytest
from hypothesis import given, settings

import jsshybrid as jss
from jsshybrid.blocks import Graph, Selection, native
from tests.shops import shops

TA01 = jss.read("ta01")
with_work = shops(max_jobs=4, max_length=4).filter(lambda shop: shop.durations.any())


def moved(instance, schedule, operation, target):
    """By editing the sequences. `None` if that leaves no schedule."""
    sequences = [schedule.sequences(), schedule.job_sequences()]
    on_machine = instance.machines[operation] == instance.machines[target]
    owners = instance.machines if on_machine else instance.jobs
    is_free = on_machine or not instance.is_chain[instance.jobs[operation]]
    has_work = instance.durations[[operation, target]].all()
    if owners[operation] != owners[target] or not (is_free and has_work):
        return None
    row = sequences[not on_machine][owners[operation]]
    row.insert(row.index(target), row.pop(row.index(operation)))
    try:
        return jss.Schedule.from_sequences(instance, *sequences)
    except jss.InputError:
        return None


@given(with_work)
@settings(max_examples=60)
def test_exactly_the_moves_that_leave_a_schedule_can_be_made_and_undone(instance):
    graph = Graph(instance)
    graph.load_order(graph.random_order())
    before = graph.schedule()
    assert graph.heads.tolist() == before.heads.tolist()
    assert graph.tails.tolist() == before.tails.tolist()
    assert not before.slack[graph.critical_path()].any() or before.makespan > graph.makespan
    for move in itertools.permutations(range(instance.operation_count), 2):
        expected = moved(instance, before, *move)
        assert graph.can_apply(move) == (expected is not None), move
        if expected is not None:
            assert graph.apply(move) == expected.ends[instance.durations > 0].max()
            assert graph.schedule() == expected
            graph.undo()
        assert graph.schedule() == before


@pytest.mark.parametrize("kind", ["job", "open", "partial"])
@pytest.mark.parametrize("neighbourhood", ["N1", "N5", "N6", "N7"])
def test_listed_moves_have_the_estimate_of_any_move(kind, neighbourhood):
    graph = Graph(search := jss.Search(jss.generate(kind, 8, 6)))
    reached = [graph.makespan]
    for _ in range(40):
        if not (moves := graph.moves(neighbourhood)):
            break
        assert [graph.estimate(move) for move in moves] == [move.estimate for move in moves]
        reached.append(graph.apply(move := moves[search.rng.integers(len(moves))]))
        assert neighbourhood != "N1" or reached[-1] >= move.estimate
    assert len(reached) > 10
    assert graph.best().makespan == min(reached)
    assert [graph.undo() for _ in reached[1:]] == reached[-2::-1]
    with pytest.raises(jss.InputError, match="no move to undo"):
        graph.undo()


def test_a_descent_ends_where_no_estimate_is_better():
    graph = Graph(TA01)
    assert graph.makespan > graph.descend("N1") == graph.best().makespan
    assert jss.verify(TA01, graph.schedule()).valid


def test_misuse_is_named_and_changes_nothing():
    graph = Graph(TA01)
    graph.apply(graph.moves()[0])
    before = graph.schedule()
    for misuse, words in [
        (lambda: graph.apply((0, 1)), "job 0 operation 0 cannot move past job 0 operation 1"),
        (lambda: graph.estimate((0, 0)), "cannot move past"),
        (lambda: graph.apply((0, 225)), "from 0 to 224"),
        (lambda: graph.apply((-1, 0)), "from 0 to 224"),
        (lambda: graph.moves("N2"), "one of N1, N5, N6, N7"),
        (lambda: graph.load_order(range(224)), "every operation must come once"),
        (lambda: graph.load_order([0] * 225), "every operation must come once"),
        (lambda: graph.load_order(range(-1, 224)), "every operation must come once"),
        (lambda: graph.load_order(range(225)[::-1]), "after its predecessors"),
        (lambda: graph.load(None), "expected a Schedule"),
        (lambda: Graph(before), "a search or an Instance"),
        (lambda: Graph(TA01.replace(lags=[1] * 225)), "a Graph cannot take waits"),
    ]:
        with pytest.raises(jss.InputError, match=words):
            misuse()
        assert graph.schedule() == before
    graph.undo()
    assert graph.schedule() == Graph(TA01).schedule()


def survey(graph, facts):
    for own in range(-1, native.operation_count(graph)):
        facts[0, own], facts[1, own] = native.head(graph, own), native.tail(graph, own)
        facts[2, own] = native.duration(graph, own)
        facts[3, own] = native.machine_predecessor(graph, native.machine_successor(graph, own))
        facts[4, own] = native.job_predecessor(graph, native.job_successor(graph, own))
    length = 0
    for place in range(native.trace_path(graph)):
        length += native.duration(graph, native.on_path(graph, place))
    operation, target, estimate = native.listed_move(graph, native.list_moves(graph, native.N7) - 1)
    is_right = native.can_apply(graph, operation, target) and not native.stopped(graph)
    is_right &= native.estimate(graph, operation, target) == estimate
    after = native.apply(graph, operation, target)
    is_right &= native.apply(graph, operation, -1) == native.IMPOSSIBLE
    is_right &= native.undo(graph) == after == native.makespan(graph)
    is_right &= 0 <= native.random_below(graph, 3) < 3 and 0 <= native.random_fraction(graph) < 1
    return length, native.undo(graph), is_right


@pytest.mark.parametrize("jit", [native.jit, numba.njit])
def test_compiled_code_sees_what_python_does(jit):
    graph, facts = Graph(TA01), np.zeros((5, 226), np.int64)
    graph.descend()
    schedule = graph.schedule()
    assert jit(survey)(graph.arrays, facts) == (graph.makespan, graph.makespan, True)
    assert facts[:, -1].tolist() == [0, 0, 0, -1, -1]
    assert (facts[:3, :-1] == [schedule.heads, schedule.tails, TA01.durations]).all()
    for row, sequences in ((3, schedule.sequences()), (4, schedule.job_sequences())):
        for sequence in sequences:
            assert facts[row, sequence].tolist() == [*sequence[:-1], -1]
    assert graph.schedule() == schedule


def test_a_compiled_function_that_makes_an_array_is_told_so():
    with pytest.raises(numba.TypingError, match="no array can be made"):
        native.jit(lambda count: np.zeros(count).sum())(3)


def test_a_compiled_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(native.jit(moved))).py_func is moved


@given(with_work)
@settings(max_examples=60)
def test_any_order_of_machines_gives_a_schedule(instance):
    selection = Selection(search := jss.Search(instance))
    selection.release()
    values = selection.rate()
    assert list(values) == selection.unsequenced == selection.machines
    with pytest.raises(jss.InputError, match="lack their sequence"):
        selection.schedule()
    for machine in search.rng.permutation(selection.machines):
        selection.sequence(machine)
        for move in selection.moves("N1")[:1]:
            selection.apply(move)
        selection.descend()
    assert jss.verify(instance, selection.schedule()).valid
    assert selection.best().makespan <= selection.schedule().makespan
    assert 0 < search.goal <= selection.makespan
    for machine in selection.machines:
        assert selection.makespan >= selection.sequence(machine)


@pytest.mark.parametrize("solver", ["carlier", "cpsat", "mip"])
def test_a_machine_is_rated_by_its_one_machine_problem(solver):
    shop = jss.generate("job", 6, 4).replace(machine_labels=None)
    shop = shop.replace(machines=shop.machines * 2, machine_labels=None)  # Some are idle.
    selection = Selection(shop, solver)
    selection.release([2, 6])
    heads, tails, values = selection.heads, selection.tails, selection.rate()
    assert list(values) == [2, 6]
    for machine, value in values.items():
        own = shop.machines == machine
        times = {"heads": heads[own], "durations": shop.durations[own], "tails": tails[own]}
        assert value == jss.models.solve_one_machine(**times).makespan
    assert not selection.can_apply(np.flatnonzero(shop.machines == 2)[:2])
    with pytest.raises(jss.InputError, match="none of the machines with work"):
        selection.sequence(1)
