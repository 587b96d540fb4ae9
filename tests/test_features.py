"""A feature that nobody has declared is refused everywhere, by name."""

import pytest

import jsshybrid as jss
from jsshybrid.bench import run_campaign
from jsshybrid.cluster import solve_on_cluster
from jsshybrid.engine.methods import METHODS
from jsshybrid.instances import FORMATS, dumps, loosen
from jsshybrid.models import CpSatModel, MipModel


class Novel(jss.Instance):
    features = frozenset({"cranes"})


USES = {
    **{name: lambda shop, name=name: jss.solve(shop, name) for name in METHODS},
    **{name: lambda shop, name=name: dumps(shop, name) for name in FORMATS},
    **{use.__name__: use for use in (jss.bound, CpSatModel, MipModel, run_campaign, loosen)},
    "verify": lambda shop: jss.verify(shop, jss.Schedule(shop, [0])),
    "cluster": lambda shop: solve_on_cluster(shop, ""),
}


@pytest.mark.parametrize("use", USES)
def test_an_undeclared_feature_is_refused_by_name(use):
    with pytest.raises(jss.InputError, match="cranes"):
        USES[use](Novel.from_jobs([[(0, 1)]]))


def test_a_shop_states_its_features():
    jobs = [[(0, 1), (1, 1)]]
    assert jss.Instance.from_jobs(jobs).features == set()
    assert jss.Instance.from_jobs(jobs, releases=[1]).features == {"releases"}
    assert jss.Instance.from_jobs(jobs, precedences=[[]]).features == {"free-order"}
