import numpy as np
import pytest

from jsshybrid import InputError, generate, read
from jsshybrid.instances import catalogue, loosen
from jsshybrid.io.formats import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_shop_that_visits_every_machine_once(kind):
    first, again, other = (generate(kind, 20, 5, seed=seed, max_duration=3) for seed in (1, 1, 2))
    assert (
        catalogue.fingerprint(first) == catalogue.fingerprint(again) != catalogue.fingerprint(other)
    )
    assert (np.sort(first.machines.reshape(20, 5)) == np.arange(5)).all()
    assert set(first.durations.tolist()) == {1, 2, 3}
    assert first.kind == (kind if kind in ("open", "partial") else "job")
    assert generate(kind, 1, 1).operation_count == 1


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
    [(("cell", 2, 2), "unknown kind"), (("job", 0, 2), "jobs"), (("job", 10**6, 10**6), "limit")],
)
def test_an_impossible_request_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(*arguments)
