"""The search once more, with every step held against a schedule that is known to be feasible.

An inference is wrong if the schedule meets its explanation and not its conclusion. So is a clause
whose conditions the schedule meets, and a value that excludes it before any choice.
"""

from jsshybrid.kernels.prover.clauses import span_of
from jsshybrid.kernels.prover.network import Values
from jsshybrid.kernels.prover.propagation import explain, propagate
from jsshybrid.kernels.prover.search import OPEN, REFUTED, Run, State, may_go_on, respond
from jsshybrid.kernels.prover.trail import CHOICE, backtrack, cause_of
from jsshybrid.kernels.runtime.jit import inline, kernel


@kernel
def audited_search(state: State, run: Run, witness: Values) -> int:
    """`search`, under a limit that the schedule keeps. `witness` has its value of each variable."""
    network, trail, store, verdict = state.network, state.trail, state.store, OPEN
    while verdict == OPEN and may_go_on(state, run):
        checked, clauses = trail.now.propagated, store.taken.clauses
        is_consistent = propagate(network, trail, store, state.agenda)
        for index in range(checked, trail.now.size):
            _check_entry(state, index, witness)
        verdict = respond(state, is_consistent, run)
        for clause in range(clauses, store.taken.clauses):
            is_met = True
            for condition in store.conditions[span_of(store, clause)]:
                is_met &= witness[condition.variable] >= condition.value
            if is_met:
                raise AssertionError("a learnt clause excludes the known schedule")
    if verdict == REFUTED:
        raise AssertionError("the known schedule was refuted")
    backtrack(network, trail, 0)
    return verdict


@inline
def _check_entry(state: State, index: int, witness: Values) -> None:
    trail, entry = state.trail, state.trail.entries[index]
    if entry.level == 0 and witness[entry.variable] < entry.new:
        raise AssertionError("a value excludes the known schedule before any choice")
    if entry.level == 0 or entry.rule == CHOICE:
        return
    # The least value that the witness misses asks most of the explanation.
    needed = min(max(witness[entry.variable], entry.old) + 1, entry.new)
    explain(state.network, trail, state.store, index, needed)
    is_met = True
    for condition in trail.conditions[: trail.now.conditions]:
        variable, value = condition.variable, condition.value
        if trail.values[variable] < value or cause_of(trail, variable, value) >= index:
            raise AssertionError("an explanation has a condition that did not hold yet")
        is_met &= witness[variable] >= value
    trail.now.conditions = 0
    if is_met and witness[entry.variable] < needed:
        raise AssertionError("an inference excludes the known schedule")
