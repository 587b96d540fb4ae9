"""The steps behind each clause, written as the lines of a certificate.

A step only names the operations that a rule took. `certificates/checker.py` describes the text.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover import trail as rules
from jsshybrid.kernels.prover.analysis import NO_CLAUSE, Analysis
from jsshybrid.kernels.prover.clauses import Store, span_of
from jsshybrid.kernels.prover.network import Network, is_plain, start_of
from jsshybrid.kernels.prover.sets import members_of
from jsshybrid.kernels.prover.trail import ROOT, Trail
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import (
    Counts,
    Flags,
    Record,
    Records,
    new_record,
    new_records,
    signed,
    unsigned,
)

#: What a task or literal is of its operation. A literal has its machine instead.
WHOLE, START, END = -1, -2, -3
NO_OPERATION = -1
#: The name of a line that no step refers to.
NAMELESS = 0

_DERIVE, _CLAUSE, _BY = (np.frombuffer(own, np.uint8) for own in (b"derive", b"clause ", b" by"))
_SPACE, _COMMA, _COLON, _HASH, _MINUS, _ZERO, _NEW_LINE = b" ,:#-0\n"
_START, _END, _LESS, _MORE, _EQUAL, _ON, _OFF = b"se<>=@!"


class Log(NamedTuple):
    """It is off if it has no room for text."""

    text: Flags
    #: The names of the clauses that steps use.
    uses: Counts
    #: Each one's `name`, and where its `text` and its `uses` end.
    lines: Records
    #: How much of the three is taken.
    taken: Record
    #: [variable >> 1]: its `operation`, and its `part` of that.
    labels: Records


def new_log(labels: Records, room: int) -> Log:
    return Log(
        np.zeros(room, np.uint8),
        np.zeros(room // 3, np.int64),
        new_records(room // 8, name=np.int64, text=np.int64, uses=np.int64),
        new_record(text=np.int64, uses=np.int64, lines=np.int64),
        labels,
    )


@inline
def needs_emptying(log: Log) -> bool:
    return bool(8 * log.taken.text > len(log.text))


@inline
def _put(log: Log, character: int) -> None:
    """Past the end only the count goes on, which tells that the log is spoilt."""
    if log.taken.text < len(log.text):
        log.text[unsigned(log.taken.text)] = character
    log.taken.text += 1


@subroutine
def _put_number(log: Log, before: int, number: int) -> None:
    """A character, unless that is 0, and then the number."""
    if before:
        _put(log, before)
    if number < 0:
        _put(log, _MINUS)
    rest, ten = unsigned(abs(number)), unsigned(10)
    size, power = 1, ten
    while power <= rest:
        size, power = size + 1, power * ten
    log.taken.text += size
    for place in range(size * (log.taken.text <= len(log.text))):
        log.text[unsigned(log.taken.text - 1 - place)] = _ZERO + rest % ten
        rest //= ten


@inline
def _put_word(log: Log, word: Flags) -> None:
    for character in word:
        _put(log, character)


@subroutine
def _end_line(log: Log, name: int) -> None:
    _put(log, _NEW_LINE)
    if log.taken.text <= len(log.text):
        line = log.lines[log.taken.lines]
        line.name, line.text, line.uses = name, log.taken.text, log.taken.uses
        log.taken.lines += 1


@subroutine
def _put_use(log: Log, name: int) -> None:
    _put(log, _SPACE)
    _put_number(log, _HASH, name)
    if log.taken.text <= len(log.text):
        log.uses[log.taken.uses] = name
        log.taken.uses += 1


@inline
def _operation_of(log: Log, variable: int) -> int:
    return signed(log.labels[unsigned(variable) >> unsigned(1)].operation)


@inline
def _seated(network: Network, log: Log, seat: int) -> int:
    return _operation_of(log, start_of(network, seat, 0))


@subroutine
def _put_step(network: Network, trail: Trail, store: Store, log: Log, index: int) -> None:
    """What an operation's own modes and the limit imply needs no step."""
    entry, one, other = trail.entries[index], NO_OPERATION, NO_OPERATION
    if entry.rule == rules.ARC:
        one, other = _operation_of(log, entry.first), _operation_of(log, entry.variable)
    elif entry.rule == rules.NO_ROOM and entry.variable >= network.first_pair:
        one = _seated(network, log, network.leaders[entry.variable])
        other = _seated(network, log, network.leaders[entry.variable ^ 1])
    elif entry.rule == rules.NO_ORDER:
        one, other = _seated(network, log, entry.first), _seated(network, log, entry.second)
    elif entry.rule == rules.CLAUSE:
        _put_use(log, store.clauses[entry.first].name)
    elif entry.rule in (rules.WORK_BEFORE, rules.EDGE):
        for place, member in enumerate(trail.members[members_of(trail, entry)]):
            if place == 0:
                _put_number(log, _SPACE, _operation_of(log, entry.variable))
            _put_number(log, _COMMA if place else _COLON, _seated(network, log, member))
    if one != other and min(one, other) != NO_OPERATION:
        _put_number(log, _SPACE, one)
        _put_number(log, _COMMA, other)


@inline
def _put_condition(network: Network, log: Log, variable: int, value: int) -> None:
    _put(log, _SPACE)
    if variable >= network.first_pair:
        _put_number(log, 0, _seated(network, log, network.leaders[variable]))
        _put_number(log, _LESS, _seated(network, log, network.leaders[variable ^ 1]))
        return
    part, is_twin = signed(log.labels[variable >> 1].part), variable & 1
    if not is_plain(network) and part >= 0:
        _put_number(log, 0, _operation_of(log, variable))
        _put_number(log, _OFF if is_twin else _ON, part)
        return
    is_end = part == END or (part == WHOLE and is_twin)
    _put_number(log, _END if is_end else _START, _operation_of(log, variable))
    _put(log, _LESS if is_twin else _MORE)
    _put_number(log, _EQUAL, -signed(value) if is_twin else signed(value))


@inline
def _put_cycle(trail: Trail, log: Log, index: int) -> None:
    cause, mark = signed(index), _SPACE
    while True:
        entry = trail.entries[cause]
        if _operation_of(log, entry.variable) != _operation_of(log, entry.first):
            _put_number(log, mark, _operation_of(log, entry.variable))
            mark = _MORE
        cause = signed(trail.latest[unsigned(entry.first)])
        if cause == index:
            return


@subroutine
def log_clause(
    network: Network,
    trail: Trail,
    store: Store,
    analysis: Analysis,
    log: Log,
    clause: int,
    cycle: int,
) -> None:
    """One that has just been learnt, perhaps from a `cycle` through an entry."""
    name = NAMELESS if clause == NO_CLAUSE else store.clauses[clause].name
    _put_word(log, _CLAUSE)
    _put_number(log, 0, name)
    for condition in store.conditions[
        slice(0, 0) if clause == NO_CLAUSE else span_of(store, clause)
    ]:
        _put_condition(network, log, condition.variable, condition.value)
    _put_word(log, _BY)
    # What was dropped from the clause comes first, and then the way back from the conflict.
    resolved, steps = signed(analysis.counts.resolved), signed(analysis.counts.steps)
    for place in range(steps):
        index = analysis.steps[resolved + place if place < steps - resolved else steps - 1 - place]
        _put_step(network, trail, store, log, signed(index))
    if cycle != ROOT:
        _put_cycle(trail, log, cycle)
    _end_line(log, name)


@subroutine
def log_root(network: Network, trail: Trail, store: Store, log: Log, cycle: int) -> None:
    """What has been derived before any choice since the last call."""
    if len(log.text) and (trail.now.logged < trail.now.size or cycle != ROOT):
        _put_word(log, _DERIVE)
        for index in range(signed(trail.now.logged), signed(trail.now.size)):
            _put_step(network, trail, store, log, index)
        if cycle != ROOT:
            _put_cycle(trail, log, cycle)
        _end_line(log, NAMELESS)
        trail.now.logged = trail.now.size


@subroutine
def log_use(log: Log, name: int) -> None:
    """A clause has been used before any choice."""
    if len(log.text):
        _put_word(log, _DERIVE)
        _put_use(log, name)
        _end_line(log, NAMELESS)
