"""TS/SA's own rules: its tabu list, its elite stack and its test for cycles."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of, read_ranks
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import N1, N6, list_moves, move_at
from jsshybrid.kernels.papers import tssa
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.shop import new_shop
from tests.kernels.compiled import compiled

SETTINGS = tssa.Settings(N6, 10, 12, improve_iter=500, temp=300.0, cycle_gap=100)
SHOP = jss.read("ta01")
watch_for_cycle, is_tabu, remember, choose = map(
    compiled, (tssa.watch_for_cycle, tssa._is_tabu, tssa._remember, tssa._choose)
)
list_moves, move_at, make_move = map(compiled, (list_moves, move_at, make_move))


def prepared(settings=SETTINGS, max_elite=1000):
    graph = new_graph(new_shop(SHOP))
    makespan = load(graph, order_of(jss.solve(SHOP, iterations=0).schedule.starts))
    rng, go_on = new_random_state(np.random.default_rng(0)), np.zeros(1, np.uint8)
    annealer = tssa.new_annealer(graph, settings, max_elite, rng, go_on)
    read_ranks(graph, annealer.tabu.ranks)
    return graph, annealer, makespan


def repeats(makespans):
    watch = tssa.new_cycle_watch()
    return [watch_for_cycle(watch, makespan, now) for now, makespan in enumerate(makespans)][-1]


@pytest.mark.parametrize("period", [[7], [7, 8], [7, 7, 8, 8], [7, 8, 7, 9], [*range(1, 100)]])
def test_makespans_with_any_period_are_a_cycle(period):
    assert repeats(period * 30) == 29 * len(period)


def test_makespans_that_only_recur_are_none():
    assert repeats(np.random.default_rng(0).integers(7, 10, 500)) < 12


def test_a_move_is_tabu_just_if_it_restores_a_recent_stretch_in_its_places():
    graph, annealer, makespan = prepared()
    moves, tabu, rng = annealer.moves, annealer.tabu, annealer.rng
    stretches, verdicts = [], set()

    def places(index):
        """Each operation that a move touches, with its rank before and after."""
        origin, target = int(moves.movers[index]), int(moves.targets[index])
        before = moves.path.operations[min(origin, target) : max(origin, target) + 1]
        ranks = tabu.ranks[0, before].tolist()
        after = np.roll(before, -1 if origin < target else 1)
        return (dict(zip(order.tolist(), ranks, strict=True)) for order in (before, after))

    for made in range(300):
        count = list_moves(graph, makespan, N6 if made % 2 else N1, moves, rng)
        for index in range(count):
            _, after = places(index)
            ranks = dict(enumerate(tabu.ranks[0].tolist())) | after
            restores = any(
                old.items() <= ranks.items() and old.keys() & after.keys() for old in stretches[-5:]
            )
            assert is_tabu(tabu, moves, index, (made - 1) % 12, min(made, 5)) == restores
            verdicts.add(restores)
        chosen = int(moves.estimates[:count].argmin()) if made % 3 else made % count
        stretches.append(next(places(chosen)))
        remember(tabu, moves, chosen, made % 12)
        makespan = make_move(graph, *move_at(moves, chosen))
    assert verdicts == {True, False}


def test_a_tabu_move_is_chosen_only_if_it_promises_a_record():
    graph, annealer, makespan = prepared()
    moves, rng = annealer.moves, annealer.rng
    worst = int(moves.estimates[: list_moves(graph, makespan, N1, moves, rng)].argmax())
    remember(annealer.tabu, moves, worst, 0)
    count = list_moves(graph, make_move(graph, *move_at(moves, worst)), N1, moves, rng)
    (undoing,) = (index for index in range(count) if is_tabu(annealer.tabu, moves, index, 0, 1))
    moves.estimates[undoing] = 5
    assert choose(graph, annealer, SETTINGS, count, 6, 1) == undoing
    assert choose(graph, annealer, SETTINGS, count, 5, 1) != undoing


def elite_after(temp):
    settings = SETTINGS._replace(temp=temp)
    graph, annealer, makespan = prepared(settings)
    best, made = tssa.intensify(graph, annealer, settings, makespan, 0, 900)
    orders = annealer.elite.orders[: annealer.elite.cursor[1]]
    return np.array([load(graph, order) for order in orders]), best, made


def test_the_temperature_decides_who_joins_the_elite():
    cold, best, _ = elite_after(1e9)
    assert (np.diff(cold) <= 0).all()
    assert cold[-1] == best
    hot, _, made = elite_after(1e-9)
    assert len(cold) < len(elite_after(300.0)[0]) < len(hot) == made


def test_the_elite_stack_gives_the_newest_first_and_forgets_the_oldest():
    graph, annealer, _ = prepared(max_elite=3)
    for mark in range(5):
        compiled(tssa.push_elite)(annealer.elite, np.full_like(graph.order, mark))
    assert [tssa.pop_elite(annealer.elite)[0] for _ in range(3)] == [4, 3, 2]
    assert tssa.pop_elite(annealer.elite) is None


def test_a_search_ends_improve_iter_moves_after_its_last_record():
    graph, annealer, _ = prepared()
    assert tssa.intensify(graph, annealer, SETTINGS, 1231, 0, 10**6) == (1231, 500)


def test_the_cycle_test_frees_a_search_that_a_short_list_traps():
    def makespan(cycle_gap):
        parameters = {"tabu_length": 1, "tabu_spread": 0, "cycle_gap": cycle_gap, "opening": False}
        parameters["improve_iter"] = 30_000
        return jss.solve(SHOP, "tssa", iterations=30_000, workers=1, parameters=parameters).makespan

    assert makespan(10) < makespan(10**9)
