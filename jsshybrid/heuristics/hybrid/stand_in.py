"""CP-SAT searches a small shop while the kernels are not compiled, and often settles it."""

from functools import partial

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.supervision import supervise
from jsshybrid.heuristics import dispatch
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.kernels.runtime.first_run.waiting import appoint_stand_in

# Any longer, and it would mostly keep a core from the compiler.
_SECONDS = 5.0
_MEETING_SECONDS = 0.4
# Dispatch is interpreted. It makes so many passes a rule, and places so many operations in all.
_PASSES, _DISPATCHED_OPERATIONS = 2, 2500
# On a plant it takes this many times as long.
_SLOWER = 4


def let_cpsat_stand_in(search: Search, parameters: Parameters) -> None:
    """Never under an iteration budget, whose result must not depend on the cache."""
    is_wanted = parameters.proof and parameters.prover != "exact"
    if is_wanted and search.budget.iterations is None:
        appoint_stand_in(partial(_stand_in, search))


def _stand_in(search: Search) -> None:
    instance = search.instance
    work_of_a_pass = instance.operation_count * (_SLOWER if instance.is_plant else 1)
    passes = _DISPATCHED_OPERATIONS // work_of_a_pass
    # The search's own clock stands still meanwhile.
    budget = Budget(seconds=_SECONDS, iterations=passes, seed=search.budget.seed)
    aside = Search(instance, budget, search.target)
    aside.learn_from(search)

    def report() -> None:
        search.learn_from(aside)
        if search.stopped:
            aside.stop()

    supervise(aside, partial(_search_without_kernels, aside), report)
    search.learn_from(aside)
    if search.is_settled or search.clash is not None:
        search.stop()


def _search_without_kernels(search: Search) -> None:
    """CP-SAT descends slowly from a poor schedule, so the priority rules go first."""
    is_plant = search.instance.is_plant
    find_method("dispatch").run(search, dispatch.Parameters(passes=0 if is_plant else _PASSES))
    if search.stopped:
        return
    if is_plant:
        from jsshybrid.models.plant import cpsat

        cpsat.improve_or_prove(search, seconds=search.remaining)
    else:
        from jsshybrid.models.cpsat import questions

        questions.meet_the_bound(search, seconds=_MEETING_SECONDS)
        questions.improve_or_prove(search, seconds=search.remaining)
