"""The rule for a weighted sum with a limit: each term has only the room that the others leave."""

from jsshybrid.kernels.prover.network import Network, negation
from jsshybrid.kernels.prover.trail import (
    ROOT,
    TOTAL,
    Trail,
    because,
    cause_of,
    rise,
    value_before,
)
from jsshybrid.kernels.runtime.jit import subroutine
from jsshybrid.kernels.runtime.types import signed


@subroutine
def keep_sum(network: Network, trail: Trail, key: int) -> bool:
    check, values = network.checks[key], trail.values
    terms, room = network.terms[check.first : check.first + check.count], check.limit
    for term in terms:
        room -= term.weight * values[term.variable]
    room = max(room, -1)
    for place, term in enumerate(terms):
        variable = term.variable
        width = -(values[variable] + values[variable ^ 1] + network.lengths[variable])
        if width * term.weight > room:
            value = negation(network, variable, values[variable] + room // term.weight + 1)
            if not rise(network, trail, variable ^ 1, value, TOTAL, key, place, 0):
                return False
    return True


@subroutine
def explain_total(network: Network, trail: Trail, index: int, needed: int) -> None:
    """What the others exceed the limit by is given back, first to the latest rises."""
    entry = trail.entries[index]
    check = network.checks[signed(entry.first)]
    slack, bottom = -check.limit - 1, signed(trail.now.conditions)
    terms = network.terms[check.first : check.first + check.count]
    for place, term in enumerate(terms):
        if place == entry.second:
            slack += term.weight * negation(network, entry.variable, needed)
        else:
            value = value_before(trail, term.variable, index)
            slack += term.weight * value
            because(trail, term.variable, value)
    conditions = trail.conditions[bottom : trail.now.conditions]
    while True:
        latest, chosen, price = signed(ROOT), 0, 0
        for place, condition in enumerate(conditions):
            cause = signed(cause_of(trail, condition.variable, condition.value))
            if cause > latest:
                weight = terms[place + (place >= entry.second)].weight
                cost = weight * (condition.value - trail.entries[cause].old)
                if cost <= slack:
                    latest, chosen, price = cause, place, cost
        if latest == ROOT:
            break
        conditions[chosen].value, slack = trail.entries[latest].old, slack - price
    for place, condition in enumerate(conditions):
        if cause_of(trail, condition.variable, condition.value) != ROOT:
            weight = terms[place + (place >= entry.second)].weight
            condition.value, slack = condition.value - slack // weight, slack % weight
