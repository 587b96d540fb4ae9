import numpy as np
import pytest

from jsshybrid import InputError, generate, read, solve, verify
from jsshybrid.instances import catalogue, loosen
from jsshybrid.io.formats import FACTORIES, KINDS
from jsshybrid.problem.fingerprints import fingerprint
from tests.plants import random_plant


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_shop(kind):
    first, again, other = (generate(kind, 20, 5, seed=seed, max_duration=3) for seed in (1, 1, 2))
    assert fingerprint(first) == fingerprint(again) != fingerprint(other)
    assert generate(kind, 1, 1).job_count == 1


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"flexible", *FACTORIES}))
def test_a_job_visits_every_machine_once(kind):
    first = generate(kind, 20, 5, max_duration=3)
    assert (np.sort(first.machines.reshape(20, 5)) == np.arange(5)).all()
    assert set(first.durations.tolist()) == {1, 2, 3}
    assert first.kind == (kind if kind in ("open", "partial") else "job")


def test_flow_and_two_stage_shops_have_their_routes():
    assert (generate("flow", 9, 4).machines.reshape(9, 4) == np.arange(4)).all()
    routes = generate("two-stage", 30, 6).machines.reshape(30, 6)
    assert (routes[:, :3] < 3).all()
    assert set(routes[:, 0].tolist()) == {0, 1, 2}


def test_a_loosened_job_keeps_its_work_and_has_fewer_arcs_than_operations():
    shop = read("ta71")
    partial = loosen(shop, seed=3)
    assert (partial.machines == shop.machines).all()
    assert (partial.durations == shop.durations).all()
    arcs = np.bincount(partial.jobs[partial.precedences[:, 0]], minlength=shop.job_count)
    assert (arcs.min(), arcs.max()) == (1, 19)
    assert catalogue.best_known(partial) is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("factory", 10**6, 9), "limit"),
        (("cell", 2, 2), "unknown kind"),
        (("job", 0, 2), "jobs"),
        (("job", 10**6, 10**6), "limit"),
    ],
)
def test_an_impossible_request_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(*arguments)


@pytest.mark.parametrize("machines", [1, 2, 3, 7])
def test_a_flexible_operation_has_up_to_three_machines(machines):
    shop = generate("flexible", 60, machines, min_duration=5, max_duration=7)
    assert set(shop.option_counts.tolist()) == set(range(1, min(machines, 3) + 1))
    assert set(shop.option_durations.tolist()) == {5, 6, 7}
    assert shop.features <= {"alternatives"}


def test_due_dates_follow_the_work_and_weights_the_place():
    shop = generate("due-dates", 10, 4)
    assert shop.dues.tolist() == [3 * load // 2 for load in shop.job_loads.tolist()]
    assert (shop.weights.tolist(), shop.objective) == ([4, 4, *[2] * 6, 1, 1], "tardiness")


def traits(plant):
    releases = plant.releases[plant.job_offsets[:-1]]
    return [
        *(plant.operation_count, plant.option_counts.mean(), plant.durations.mean()),
        *(plant.durations.std(), plant.lags.mean(), len(plant.links), len(plant.setups)),
        *(releases.mean(), plant.dues.mean(), plant.weights.mean()),
        plant.calendars[0].working_time.cycle_work,
    ]


def test_a_factory_is_like_the_sample(data):
    sample, made = read(data / "plants/factory-2000.json.gz"), generate("factory", 2000, 113)
    assert made.features == sample.features
    assert traits(made) == pytest.approx(traits(sample), rel=0.2)


def test_a_factory_has_work_centres_and_stops_at_the_weekend():
    plant = generate("factory", 200, 30)
    centres = {tuple(plant.machine_labels_of(n)) for n in range(plant.operation_count)}
    assert sorted(machine for centre in centres for machine in centre) == list(range(30))
    assert {len(centre) for centre in centres} == {1, 2, 3, 4}
    week = plant.calendars[0].working_time.work_before([5 * 1440, 7 * 1440])
    assert week.tolist() == [5 * 16 * 60] * 2


def test_loosening_changes_nothing_but_the_precedences():
    for seed in range(20):
        plant = random_plant(seed, ["alternatives", "changeovers", "calendars", "waits", "pins"])
        restored = loosen(plant).replace(precedences=plant.precedences)
        assert fingerprint(restored) == fingerprint(plant)


def crewed_traits(plant):
    needs = [need for own in plant.needs for need in own]
    is_baked = plant.load_capacities[plant.machines] > 0
    return [
        *(plant.operation_count, len(plant.resources), plant.load_capacities.sum()),
        *(sum(step for _, step in own.levels[:n]) for own in plant.resources[:4] for n in (1, 2)),
        *(sum(bool(need.first) for need in needs), sum(need.changeover for need in needs)),
        sum(plant.resources[need.any[0]].kept for need in needs),
        *(plant.sizes[is_baked].sum(), plant.durations[is_baked].sum()),
        *((plant.max_waits == 120).sum(), plant.durations[plant.is_outside[plant.machines]].sum()),
        *(len(plant.takes), *plant.stocks[0].arrivals[-1]),
    ]


def test_a_crewed_factory_is_like_the_sample(data):
    sample, made = read(data / "plants/crewed-2000.json.gz"), generate("crewed", 2000, 113)
    assert made.features == sample.features
    assert crewed_traits(made) == pytest.approx(crewed_traits(sample), rel=0.2)


def test_a_crewed_factory_has_the_steps_of_the_plain_one():
    plain, crewed = (generate(kind, 60, 12, seed=3) for kind in ("factory", "crewed"))
    is_own = crewed.modes.machines < 12
    assert crewed.modes.machines[is_own].tolist() == plain.modes.machines.tolist()
    assert crewed.modes.durations[is_own].tolist() == plain.modes.durations.tolist()
    assert fingerprint(crewed) == "f591055603653721"


@pytest.mark.parametrize(("orders", "machines"), [(1, 1), (30, 1), (25, 4), (40, 140)])
@pytest.mark.parametrize("seed", range(3))
def test_a_crewed_factory_has_a_schedule(orders, machines, seed):
    plant = generate("crewed", orders, machines, seed=seed)
    result = solve(plant, "dispatch", iterations=1, workers=1)
    assert not verify(plant, result.schedule).violations
