"""One prover on a whole shop, without a search around it."""

import numpy as np

import jsshybrid as jss
from jsshybrid.kernels.prover.propagation import propagate
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.models.prover.prover import Prover, Verdict
from jsshybrid.models.subproblem import SubProblem
from tests.kernels.compiled import compiled

ENDLESS = 1e15
PROPAGATE = compiled(propagate)


def new_prover(shop, upper=None, witness=None, seed=0):
    model = Formulation(SubProblem.whole(shop, limit=upper))
    return Prover(model, np.random.default_rng(seed), np.zeros(1, np.uint8), witness)


def answer(prover, limit, **how):
    prover.ask(limit)
    return prover.run(ENDLESS, **how)


def assert_finds(prover, shop, limit, **how):
    assert answer(prover, limit, **how) == Verdict.FOUND
    assert jss.verify(shop, prover.schedule).valid
    assert prover.schedule.cost <= limit


def propagated(shop, limit=None):
    """Before any choice: each start, and each first mode's absence, with their rules."""
    prover = new_prover(shop)
    prover.ask(prover.range[1] if limit is None else limit)
    model, (network, trail, store, agenda) = prover._model, prover._state[:4]
    assert PROPAGATE(network, trail, store, agenda)

    def known(variable):
        variable = model.layout.numbers[variable]
        return trail.values[variable], trail.entries[trail.latest[variable]]["rule"]

    tasks = [model.tasks[operation] for operation in range(shop.operation_count)]
    return [known(t.first) for t in tasks], [known(next(iter(t.modes.values())) ^ 1) for t in tasks]
