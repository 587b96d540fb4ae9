"""The prover's loop: propagate, then learn from a conflict or else make a choice."""

from typing import NamedTuple

from jsshybrid.kernels.prover import branching
from jsshybrid.kernels.prover.analysis import NO_CLAUSE, Analysis, learn
from jsshybrid.kernels.prover.arcs import explain_cycle
from jsshybrid.kernels.prover.branching import NOTHING, Preferences
from jsshybrid.kernels.prover.clauses import (
    Store,
    add_clause,
    add_condition,
    is_crowded,
    span_of,
)
from jsshybrid.kernels.prover.log import Log, log_clause, log_root, log_use, needs_emptying
from jsshybrid.kernels.prover.network import Network, Values, negation
from jsshybrid.kernels.prover.propagation import Agenda, propagate
from jsshybrid.kernels.prover.trail import (
    CHOICE,
    CLAUSE,
    ROOT,
    Trail,
    backtrack,
    because_of_sum,
    choose,
    excess,
    is_full,
    rise,
    settle,
)
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import Flags, Records, signed

#: No answer yet; there is no schedule; here is one; the trail has no room to go on.
OPEN, REFUTED, FOUND, EXHAUSTED = range(4)

_RESTART_CONFLICTS = 50
# Scoring the pairs of this many seats takes as long as one rise.
_SEATS_PER_RISE = 8
# How a conflict's bumps are shared out, and how they fall with the glue of its clause.
_EARLIER_LEVEL_WEIGHT, _CLAUSE_WEIGHT, _GLUE_POWER = 0.4, 0.7, -0.2


class State(NamedTuple):
    """One worker's prover. Between two calls it has made no choice."""

    network: Network
    trail: Trail
    store: Store
    agenda: Agenda
    analysis: Analysis
    preferences: Preferences
    log: Log
    #: The values with which a schedule was last found.
    found: Values
    stop_flag: Flags


class Run(NamedTuple):
    """How a search chooses, and the totals of work and conflicts at which it pauses."""

    is_guided: bool
    #: A bit for each of the first levels at which it chooses the other way, so that provers
    #: which share their clauses go through different parts of the search.
    contrary: int
    work: int
    conflicts: int


@kernel
def search(state: State, run: Run) -> int:
    """Go on until there is an answer, the run is over, or the store or the log is crowded."""
    network, trail, verdict = state.network, state.trail, OPEN
    while verdict == OPEN and may_go_on(state, run):
        is_consistent = propagate(network, trail, state.store, state.agenda)
        verdict = respond(state, is_consistent, run)
    backtrack(network, trail, 0)
    log_root(network, trail, state.store, state.log, signed(ROOT))
    return verdict


@inline
def may_go_on(state: State, run: Run) -> bool:
    # Work ends a run only at a restart, so that no dive to a schedule is cut short.
    is_due = state.trail.now.work >= run.work and state.trail.now.level == 0
    is_over = is_due or state.analysis.counts.conflicts >= run.conflicts or state.stop_flag[0]
    return not (is_over or is_crowded(state.store) or needs_emptying(state.log))


@inline
def respond(state: State, is_consistent: bool, run: Run) -> int:
    """The step after a propagation."""
    network, trail, now = state.network, state.trail, state.trail.now
    is_after_choice = now.level and state.analysis.counts.involved == 0
    if is_after_choice:
        choice = trail.entries[trail.choices[now.level - 1].entry].variable
        branching.rate(state.preferences, choice, not is_consistent)
    if not is_consistent:
        return _learn_from_conflict(state)
    if now.level == 0:
        log_root(network, trail, state.store, state.log, signed(ROOT))
        settle(trail)
    state.analysis.counts.involved = 0
    now.work += len(network.seats) // _SEATS_PER_RISE
    variable, value = branching.next_choice(network, trail, state.preferences, run.is_guided)
    if variable != NOTHING:
        if (run.contrary >> min(now.level, 63)) & 1:
            variable, value = variable ^ 1, negation(network, variable, value)
        return OPEN if choose(network, trail, variable, value) else EXHAUSTED
    for index in range(len(state.found)):
        state.found[index] = trail.values[index]
    return FOUND


@subroutine
def _learn_from_conflict(state: State) -> int:
    network, trail, store, analysis = state.network, state.trail, state.store, state.analysis
    conflict, cycle = signed(trail.now.size - 1), signed(ROOT)
    variable, values = trail.entries[conflict].variable, trail.values
    overrun = excess(network, trail, variable)
    if overrun > 0:
        twin = variable ^ 1
        because_of_sum(trail, variable, values[variable], twin, values[twin], overrun - 1)
    elif is_full(trail):
        return EXHAUSTED
    else:
        conflict, cycle = signed(ROOT), signed(trail.now.propagated - 1)
        explain_cycle(network, trail, cycle)
    if trail.now.level == 0:
        trail.now.conditions = 0
        log_root(network, trail, store, state.log, cycle)
        return REFUTED
    clause, level = learn(network, trail, store, analysis, conflict)
    if len(state.log.text):
        log_clause(network, trail, store, analysis, state.log, clause, cycle)
    if clause == NO_CLAUSE:
        return REFUTED
    _reward(state, clause)

    is_restart = analysis.counts.conflicts % _RESTART_CONFLICTS == 0
    backtrack(network, trail, 0 if is_restart else level)
    if trail.now.level == level:
        last = store.conditions[span_of(store, clause)][0]
        value = negation(network, last.variable, last.value)
        rise(network, trail, last.variable ^ 1, value, CLAUSE, clause, 0, 0)
    return OPEN


@inline
def _reward(state: State, clause: int) -> None:
    """Bump all that took part in a conflict: more if it was recent, and if the clause is good."""
    network, trail, analysis = state.network, state.trail, state.analysis
    quality = (state.store.clauses[clause].glue + 1.0) ** _GLUE_POWER
    for index in analysis.involved[: analysis.counts.involved]:
        entry = trail.entries[index]
        weight = 1.0 if entry.level == trail.now.level else _EARLIER_LEVEL_WEIGHT
        branching.bump(network, state.preferences, entry.variable, quality * weight)
    for condition in state.store.conditions[span_of(state.store, clause)]:
        branching.bump(network, state.preferences, condition.variable, quality * _CLAUSE_WEIGHT)
    branching.decay(network, state.preferences)


@kernel
def assume(network: Network, trail: Trail, values: Values) -> int:
    """Raise the variables to these values, before any choice."""
    for variable in range(len(values)):
        if values[variable] > trail.values[variable] and not rise(
            network, trail, variable, values[variable], CHOICE, 0, 0, 0
        ):
            return _verdict_at_root(trail)
    return OPEN


@kernel
def adopt(
    network: Network, trail: Trail, store: Store, log: Log, clauses: Records, conditions: Records
) -> int:
    """Take in clauses before any choice, less what is known by now. They may be the store's own."""
    for clause in clauses:
        if is_crowded(store):
            break
        size = 0
        for condition in conditions[clause.first : clause.first + clause.size]:
            variable, value = condition.variable, condition.value
            if trail.values[variable ^ 1] >= negation(network, variable, value):
                break
            if trail.values[variable] < value:
                size = add_condition(store, size, variable, value)
        else:
            if size < 2:
                log_use(log, clause.name)
            if size == 0:
                return REFUTED
            last = store.conditions[store.taken.conditions]
            value = negation(network, last.variable, last.value)
            if size > 1:
                add_clause(network, store, size, clause.glue, clause.used, clause.name)
            elif not rise(network, trail, last.variable ^ 1, value, CHOICE, 0, 0, 0):
                return _verdict_at_root(trail)
    return OPEN


@inline
def _verdict_at_root(trail: Trail) -> int:
    return EXHAUSTED if is_full(trail) else REFUTED
