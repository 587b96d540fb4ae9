"""Checks a certificate: a proof that no schedule of a shop is shorter than some bound.

    python checker.py FILE

It needs nothing but Python, and shares no code with any solver. It supposes that a schedule ends
before the bound, follows the file's steps with rules of its own, and must reach a contradiction.
A step only says which rule to apply to which operations. So a wrong step derives nothing, and a
certificate can fail, but cannot prove what is false.

The file is gzip-compressed text. It states the shop, then the bound, then the proof:

    jsshybrid certificate 1
    operation JOB RELEASE MACHINE:DURATION ...   the next operation, counted from 0, and its modes
    arc A B                                      A ends before B starts
    parallel JOB                                 the operations of other jobs may not overlap
    bound N
    derive STEP ...                              what these steps give holds from now on
    clause NAME CONDITION ... by STEP ...        with these conditions, the steps contradict
    load FROM TO MACHINE ...                     these machines have too much to do in that time

An operation of duration 0 holds neither its machine nor its job. The conditions are

    s4>=30  s4<=30  e4>=30  e4<=30   on the start and the end of operation 4
    4@2  4!2                         it runs on machine 2, or does not
    4<7                              it starts before 7; ties go by one order that suits the arcs

and the steps are `4,7` (pair), `4:1,2,3` (set), `1>2>3` (cycle) and `#NAME` (clause).
"""

import gzip
import math
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import NamedTuple

FIRST_LINE = "jsshybrid certificate 1"

_LONGEST_LINE = 2**26
_CONDITION = re.compile(r"([se]?)(\d+)(>=|<=|[<@!])(-?\d+)", re.ASCII)

#: A kind such as "s>=" or "@", an operation, and a time, a machine or another operation.
Condition = tuple[str, int, int]


class CertificateError(Exception):
    """The file proves nothing."""


class ContradictionError(Exception):
    """No schedule has all that has been supposed."""


class Mode(NamedTuple):
    machine: int
    duration: int
    #: What it keeps busy: its machine and its job, or nothing.
    holds: frozenset[tuple[str, int]]


class Window(NamedTuple):
    """What is known of one operation."""

    start_from: float
    start_by: float
    end_from: float
    end_by: float
    modes: list[Mode]
    #: The least duration, and what is held, whichever of the modes it takes.
    least: int
    holds: frozenset[tuple[str, int]]


class Shop:
    def __init__(self, statement: list[list[str]]) -> None:
        rows: dict[str, list[list[str]]] = {"operation": [], "arc": [], "parallel": []}
        for word, *fields in statement:
            rows[word].append(fields)
        parallel = {int(job) for (job,) in rows["parallel"]}
        self.releases, self.modes = list[int](), list[list[Mode]]()
        for job, release, first, *others in rows["operation"]:
            self.releases.append(_natural(release))
            self.modes.append([_mode(own, int(job), parallel) for own in (first, *others)])
        #: The only way from a file's text to an operation, so that none is out of range.
        self.numbers = {str(number): number for number in range(len(self.modes))}
        self.successors: dict[int, list[int]] = {number: [] for number in range(len(self.modes))}
        for before, after in rows["arc"]:
            self.successors[self.numbers[before]].append(self.numbers[after])
        self._descendants: dict[int, set[int]] = {}

    def leads_to(self, one: int, other: int) -> bool:
        """Whether a path of arcs does."""
        if one not in self._descendants:
            reached, frontier = set[int](), {one}
            while frontier:
                frontier = {after for own in frontier for after in self.successors[own]} - reached
                reached |= frontier
            self._descendants[one] = reached
        return other in self._descendants[one]


def _mode(text: str, job: int, parallel: set[int]) -> Mode:
    machine, duration = map(_natural, text.split(":"))
    holds = {("machine", machine)} | (set() if job in parallel else {("job", job)})
    return Mode(machine, duration, frozenset(holds if duration else ()))


def _natural(text: str) -> int:
    if (number := int(text)) < 0:
        raise ValueError(text)
    return number


class Facts:
    """What every schedule has that meets all that has been supposed. Each rule adds to it."""

    def __init__(self, shop: Shop, windows: list[Window], later: list[int]) -> None:
        self.shop, self.windows = shop, windows
        #: For each operation, those that are known to start after it, as the bits of an integer.
        self.later = later

    def copy(self) -> "Facts":
        return Facts(self.shop, self.windows.copy(), self.later.copy())

    def end_all_by(self, limit: int) -> None:
        shop = self.shop
        for operation, release in enumerate(shop.releases):
            modes = shop.modes[operation]
            self.windows.append(Window(release, limit, release, limit, modes, 0, frozenset()))
            self.later.append(0)
            self.narrow(operation)
        last_first = list(TopologicalSorter(shop.successors).static_order())
        for before in last_first:
            for after in shop.successors[before]:
                self.narrow(before, end_by=self.windows[after].start_by)
        for before in reversed(last_first):
            for after in shop.successors[before]:
                self.narrow(after, start_from=self.windows[before].end_from)

    def narrow(
        self,
        operation: int,
        start_from: float = -math.inf,
        start_by: float = math.inf,
        end_from: float = -math.inf,
        end_by: float = math.inf,
        modes: list[Mode] | None = None,
    ) -> None:
        """Add to what is known of an operation. Its end is its start plus its mode's duration."""
        old = self.windows[operation]
        start_from, start_by = max(start_from, old.start_from), min(start_by, old.start_by)
        end_from, end_by = max(end_from, old.end_from), min(end_by, old.end_by)
        modes = [
            mode
            for mode in (old.modes if modes is None else modes)
            if end_from - start_by <= mode.duration <= end_by - start_from
        ]
        if not modes or start_from > start_by or end_from > end_by:
            raise ContradictionError
        _, least, holds = modes[0]
        most = least
        for _, duration, held in modes[1:]:
            least, most, holds = min(least, duration), max(most, duration), holds & held
        self.windows[operation] = Window(
            max(start_from, end_from - most),
            min(start_by, end_by - least),
            max(end_from, start_from + least),
            min(end_by, start_by + most),
            modes,
            least,
            holds,
        )

    def starts_first(self, one: int, other: int) -> bool:
        return bool(self.later[one] >> other & 1) or self.shop.leads_to(one, other)

    def put_first(self, one: int, other: int) -> None:
        if self.starts_first(other, one):
            raise ContradictionError
        self.later[one] |= 1 << other

    def precedes(self, one: int, other: int) -> bool:
        """Whether one surely ends before the other starts."""
        is_shared = not self.windows[one].holds.isdisjoint(self.windows[other].holds)
        return (is_shared and self.starts_first(one, other)) or self.shop.leads_to(one, other)

    def pair(self, one: int, other: int) -> None:
        """Of two that hold the same thing, one ends before the other starts."""
        windows = self.windows
        if one == other:
            raise ValueError("an operation is paired with itself")
        for this, that in ((one, other), (other, one)):
            own, theirs = windows[this], windows[that]
            cannot_follow = theirs.end_from > own.start_by
            if cannot_follow and own.end_from > theirs.start_by:
                self.narrow(this, modes=[m for m in own.modes if m.holds.isdisjoint(theirs.holds)])
            elif cannot_follow and not own.holds.isdisjoint(theirs.holds):
                self.put_first(this, that)
        for this, that in ((one, other), (other, one)):
            if self.precedes(this, that):
                self.narrow(that, start_from=windows[this].end_from)
                self.narrow(this, end_by=windows[that].start_by)

    def set(self, operation: int, members: list[int]) -> None:
        """An operation and others that all hold the same thing, so that they run one by one.

        It comes after them all if that is known, or if all cannot be done by the time that the
        others must end. Then it starts after their work. The same holds backward in time.
        """
        if len({operation, *members}) <= len(members):
            raise ValueError("an operation is named twice")
        own, theirs = self.windows[operation], [self.windows[member] for member in members]
        held = frozenset.intersection(*(window.holds for window in theirs))
        work = sum(window.least for window in theirs)
        begin, end = min(w.start_from for w in theirs), max(w.end_by for w in theirs)
        is_last = all(self.starts_first(member, operation) for member in members)
        is_first = all(self.starts_first(operation, member) for member in members)
        fitting = []
        for mode in own.modes:
            start_from, end_by, total = own.start_from, own.end_by, work + mode.duration
            if mode.holds & held and (is_last or min(begin, own.start_from) + total > end):
                start_from = max(start_from, begin + work)
            if mode.holds & held and (is_first or begin + total > max(end, own.end_by)):
                end_by = min(end_by, end - work)
            if start_from + mode.duration <= end_by:
                fitting.append((start_from, end_by, mode))
        if not fitting:
            raise ContradictionError
        starts, ends, modes = zip(*fitting, strict=True)
        self.narrow(operation, start_from=min(starts), end_by=max(ends), modes=list(modes))

    def cycle(self, ring: list[int]) -> None:
        """Operations that take time cannot each precede the next, round a ring either way."""
        for way in (ring, ring[::-1]):
            is_closed = all(map(self.precedes, way, way[1:] + way[:1]))
            if is_closed and any(self.windows[own].least for own in way):
                raise ContradictionError

    def load(self, begin: int, end: int, *machines: int) -> None:
        """What must run on these machines between two times must fit there."""
        work = sum(
            own.least
            for own in self.windows
            if begin <= own.start_from and own.end_by <= end
            if all(mode.machine in machines for mode in own.modes)
        )
        if work > len(machines) * max(end - begin, 0):
            raise ContradictionError

    def clause(self, conditions: Iterable[Condition]) -> None:
        """They cannot all hold. So if all but one do, that one does not."""
        unknown = [condition for condition in conditions if not self.has(*condition)]
        if not unknown:
            raise ContradictionError
        if len(unknown) == 1:
            self.suppose(*_negation(*unknown[0]))

    def has(self, kind: str, operation: int, value: int) -> bool:
        own = self.windows[operation]
        if kind == "<":
            return self.starts_first(operation, value)
        if kind in ("@", "!"):
            return all((mode.machine == value) == (kind == "@") for mode in own.modes)
        if kind in ("s>=", "e>="):
            return (own.start_from if kind == "s>=" else own.end_from) >= value
        return (own.start_by if kind == "s<=" else own.end_by) <= value

    def suppose(self, kind: str, operation: int, value: int) -> None:
        if kind == "<":
            self.put_first(operation, value)
        elif kind in ("@", "!"):
            modes = self.windows[operation].modes
            self.narrow(
                operation, modes=[m for m in modes if (m.machine == value) == (kind == "@")]
            )
        elif kind == "s>=":
            self.narrow(operation, start_from=value)
        elif kind == "s<=":
            self.narrow(operation, start_by=value)
        elif kind == "e>=":
            self.narrow(operation, end_from=value)
        else:
            self.narrow(operation, end_by=value)


def _negation(kind: str, operation: int, value: int) -> Condition:
    """Times may be taken as whole: shifted left, any schedule's are, and it gets no longer."""
    if kind == "<":
        return kind, value, operation
    if kind in ("@", "!"):
        return "!" if kind == "@" else "@", operation, value
    if kind.endswith(">="):
        return f"{kind[0]}<=", operation, value - 1
    return f"{kind[0]}>=", operation, value + 1


class Proof:
    """Each method takes the rest of one line. A contradiction that gets out ends the proof."""

    def __init__(self, shop: Shop) -> None:
        self._numbers, self.facts = shop.numbers, Facts(shop, [], [])
        self._clauses: dict[str, set[Condition]] = {}

    def take(self, word: str, *fields: str) -> None:
        if word == "derive":
            self._follow(self.facts, fields)
        elif word == "clause":
            by = fields.index("by")
            self._learn(fields[0], set(map(self._condition, fields[1:by])), fields[by + 1 :])
        elif word == "load":
            self.facts.load(*map(int, fields))
        else:
            raise ValueError(word)

    def _learn(self, name: str, conditions: set[Condition], steps: Iterable[str]) -> None:
        facts = self.facts.copy()
        with suppress(ContradictionError):
            for condition in conditions:
                facts.suppose(*condition)
            self._follow(facts, steps)
            raise CertificateError("the steps of this clause lead to no contradiction")
        self._clauses[f"#{name}"] = conditions
        if not conditions:
            raise ContradictionError

    def _follow(self, facts: Facts, steps: Iterable[str]) -> None:
        numbers = self._numbers
        for step in steps:
            if step[0] == "#":
                facts.clause(self._clauses[step])
            elif ":" in step:
                operation, members = step.split(":")
                facts.set(numbers[operation], [numbers[own] for own in members.split(",")])
            elif ">" in step:
                facts.cycle([numbers[own] for own in step.split(">")])
            else:
                one, other = step.split(",")
                facts.pair(numbers[one], numbers[other])

    def _condition(self, text: str) -> Condition:
        if (match := _CONDITION.fullmatch(text)) is None:
            raise ValueError(text)
        point, operation, sign, value = match.groups()
        if bool(point) != (len(sign) == 2) or (sign == "<" and operation == value):
            raise ValueError(text)
        other = self._numbers[value] if sign == "<" else int(value)
        return point + sign, self._numbers[operation], other


def check(lines: Iterable[str], expected: Iterable[str] | None = None) -> tuple[Shop, int]:
    """The shop, and the bound that is proved for it. `expected` lines must be what states it."""
    rows, number = enumerate((line.split() for line in lines), 1), 1
    try:
        if " ".join(next(rows, (1, []))[1]) != FIRST_LINE:
            raise CertificateError(f"a certificate begins with {FIRST_LINE!r}")
        statement = []
        for number, fields in rows:  # noqa: B007, as the number is for messages.
            if fields[0] == "bound":
                break
            statement.append(fields)
        else:
            raise CertificateError("it ends before it states a bound")
        if expected is not None and statement != [line.split() for line in expected]:
            raise CertificateError("up to here it states another shop")
        proof, bound = Proof(shop := Shop(statement)), int(fields[1])
        try:
            proof.facts.end_all_by(bound - 1)
            for number, fields in rows:  # noqa: B007
                proof.take(*fields)
        except ContradictionError:
            for _ in rows:  # A file that is damaged further on is not taken either.
                pass
            return shop, bound
        raise CertificateError("it ends without a contradiction")
    except CertificateError as error:
        raise CertificateError(f"line {number}: {error}") from None
    except (ValueError, LookupError, TypeError) as error:
        raise CertificateError(f"line {number} is damaged: {error!r:.100}") from None


def lines_of(path: str) -> Iterator[str]:
    try:
        with gzip.open(path, "rt", encoding="ascii") as file:
            while line := file.readline(_LONGEST_LINE):
                yield line
    except (gzip.BadGzipFile, EOFError, zlib.error, UnicodeError) as error:
        raise CertificateError(f"the file is damaged, or no compressed text ({error})") from None


def main(path: str) -> int:
    try:
        shop, bound = check(lines_of(path))
    except (CertificateError, OSError) as error:
        sys.stderr.write(f"Not proved: {error}\n")
        return 1
    size = f"the {len(shop.modes)} operations that the file states"
    sys.stdout.write(f"Proved: no schedule of {size} is shorter than {bound}.\n")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else "usage: python checker.py FILE")
