"""What a header says by itself. It is understood whole, with every word accounted for, or not."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from jsshybrid.io.tables.vocabulary import (
    DAY_NAMES,
    UNITS,
    WORDS,
    WORKING_DAYS,
    parts_of,
    terms_of,
    words_of,
)

#: What a column holds. The kind decides which words may stand beside a role's term.
NAME, SPAN, MOMENT, COUNT, PLAIN = "name", "span", "moment", "count", "plain"

_LONGEST_HEADER = 100
_MOST_WORDS = 12
_MULTIPLES = {"dozen": 12, "hundred": 100, "thousand": 1000, "hundert": 100, "tausend": 1000}
_LEGEND = re.compile(r"\b(\d+) ?(?:=|:| is ) ?([^\W\d][^,;)\]\d]*)|([^\W\d]+) ?= ?(\d+)")
_DATE_FORMAT = re.compile(
    r"\b(yy|yyyy|jj|jjjj|aa|aaaa|dd?|tt|gg|mm?)([-./ ]?)(mmm?|m|dd?)\2"
    r"(yyyy|yy|jjjj|jj|aaaa|aa|dd?|tt|gg)\b",
    re.I,
)
_CLOCK_FORMAT = re.compile(r"\b(hh?[:.,]?mm(?:[:.]ss)?|mm?[:.]ss)\b|\b(h:min|24 ?h)\b", re.I)
_UNIT_PHRASE = re.compile(
    "|".join(rf"\b{phrase}\b" for phrase in sorted(UNITS, key=len, reverse=True) if " " in phrase)
)
_KIND_WORDS = {
    NAME: WORDS["numbering"] | WORDS["naming"],
    SPAN: frozenset(UNITS),
    MOMENT: WORDS["dating"] | UNITS.keys(),
    COUNT: WORDS["pieces"] | WORDS["masses"] | WORDS["measures"] | WORDS["totals"],
    PLAIN: frozenset(),
}
#: The terms that name a thing, and so do not by themselves bear on a plan.
_HARMLESS = {"job", "product", "project", "operation", "name", "group", "family", "line", "unit"}
_HARMLESS |= {"remark", "detail", "manner", "station", "setting", "value", "from", "to", "next"}
_HARMLESS |= {"material", "trade", "type", *DAY_NAMES}
_RESOURCES = {"machine", "centre"}


class Header(NamedTuple):
    """The words of a header, and the remarks that it makes about its cells."""

    words: tuple[str, ...]
    #: As `1 = highest` has it: a number, and what that stands for.
    legend: tuple[int, str] | None
    #: One of the choices of the setting `dates`.
    dates: str | None
    #: How times are written, as `h.mm` or `m:ss`.
    clock: str | None
    is_percent: bool


@dataclass(frozen=True)
class Role:
    """`terms` has the best first. One such as `run/piece` needs `per piece` in the header.

    `owners` are terms, and `extras` are words, that may stand beside it without changing it.
    """

    terms: tuple[str, ...]
    kind: str
    owners: tuple[str, ...] = ()
    extras: frozenset[str] = frozenset()
    #: One of these terms must stand beside it, as `from` does in `Break from`.
    needs: tuple[str, ...] = ()
    takes_working_days: bool = False
    takes_legend: bool = False
    #: Whether any word may follow, as in `From colour`.
    is_open: bool = False


class Match(NamedTuple):
    """The better of two matches is the lesser."""

    is_partial: bool
    #: Minus the letters of the term, so that `Setup group` is a family before it is a group.
    brevity: int
    #: The term's place in the role, its line, and last a header that says `name`.
    rank: tuple[int, int, int]
    term: str


@lru_cache(maxsize=8192)
def parse(header: str) -> Header:
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER].replace("º", " "))
    legend = dates = clock = None
    for found in _LEGEND.finditer(text):
        legend = legend or (int(found[1] or found[4]), (found[2] or found[3]).strip())
    text = _LEGEND.sub(" ", text)
    if found_date := _DATE_FORMAT.search(text):
        first, last = found_date[1][0].lower(), found_date[4][0].lower()
        # The letter j is a German year and a French day.
        is_year_first = first in "ya" or (first, last) == ("j", "t")
        dates = "year first" if is_year_first else "month first" if first == "m" else "day first"
        text = f"{text[: found_date.start()]} {text[found_date.end() :]}"
    if found_clock := _CLOCK_FORMAT.search(text):
        shown = (found_clock[1] or "h:mm").lower()
        clock = "m:ss" if shown[0] == "m" else "h:mm" if ":" in shown else "h.mm"
        text = f"{text[: found_clock.start()]} {text[found_clock.end() :]}"
    words = [part for word in words_of(text) for part in parts_of(word)]
    is_percent = "%" in text or not WORDS["percent"].isdisjoint(words)
    return Header(
        tuple(w for w in words if w not in WORDS["percent"]), legend, dates, clock, is_percent
    )


@lru_cache(maxsize=65536)
def match(header: str, role: Role) -> Match | None:
    """How well the header names the role. It is partial if a word or a remark is left over."""
    parsed, found = parse(header), []
    for terms, letters, rest in _phrases(parsed.words):
        for place, (term, _, per) in enumerate(own.partition("/") for own in role.terms):
            if term in terms:
                is_whole = _fits(header, role) and _accounts_for(rest, role, per, header)
                # Beside `Op no`, a column `Operation` is a description.
                is_number = not WORDS["numbering"].isdisjoint(rest)
                is_name = not WORDS["naming"].isdisjoint(rest)
                naming = 2 if is_name else int(is_number != ("step" in role.terms))
                found.append(Match(not is_whole, -letters, (place, terms[term], naming), term))
    return min(found, default=None)


def _phrases(words: tuple[str, ...]) -> Iterator[tuple[dict[str, int], int, tuple[str, ...]]]:
    """The terms of each run of words, its letters, and the other words."""
    if len(words) <= _MOST_WORDS:
        yield from _known_phrases(words)


@lru_cache(maxsize=8192)
def _known_phrases(words: tuple[str, ...]) -> list[tuple[dict[str, int], int, tuple[str, ...]]]:
    runs = ((a, b) for a in range(len(words)) for b in range(a + 1, len(words) + 1))
    return [
        (terms, len(phrase), (*words[:a], *words[b:]))
        for a, b in runs
        if (terms := terms_of(phrase := "".join(words[a:b])))
        and not (a and words[a - 1] in WORDS["per"] and words[a] in WORDS["batches"])
        # By themselves, `de` is "from" and `of` an order. Among other words they only join them.
        and (b - a > 1 or phrase not in WORDS["filler"] or _stands_alone(words, a))
    ]


def _stands_alone(words: tuple[str, ...], place: int) -> bool:
    others = (*words[:place], *words[place + 1 :])
    return WORDS["numbering"].issuperset(others) or (place == 0 and words[0] != "of")


def _fits(text: str, role: Role) -> bool:
    header, terms = parse(text), terms_in(text)
    is_count = "count" in terms or header.words[:1] in (("n",), ("num",))
    return not (
        (role.needs and terms.isdisjoint(role.needs))
        or (role.kind == NAME and is_count and header.words[-1].endswith("s"))
        or (header.legend and not role.takes_legend)
        or (header.dates and role.kind != MOMENT)
        or (header.clock and role.kind not in (SPAN, MOMENT))
        or (header.is_percent and "percent" not in role.extras)
    )


def _accounts_for(rest: tuple[str, ...], role: Role, wanted_per: str, header: str) -> bool:
    per, _, words = _split_off_per(rest)
    if per != wanted_per:
        return False
    if role.is_open:
        return "time" not in terms_in(" ".join(words))
    if role.kind in (SPAN, MOMENT):
        if unit_of(header) == WORKING_DAYS and not role.takes_working_days:
            return False
        words = _UNIT_PHRASE.sub("", " ".join(words)).split()
        # In `Min wait` and `Hours per day`, one of the words is no unit.
        named = {UNITS[w] for w in words if w in UNITS and w not in WORDS["filler"]}
        if role.kind == SPAN and not named <= {unit_of(header)}:
            return False
    return _are_harmless(words, role)


def _are_harmless(words: Sequence[str], role: Role) -> bool:
    if not words:
        return True
    # A slash may part the names of a path, as in `Operations/Work Center`.
    is_harmless = any(
        words[0] in own for own in (WORDS["filler"], _KIND_WORDS[role.kind], role.extras)
    )
    if (is_harmless or words[0] == "per") and _are_harmless(words[1:], role):
        return True
    owners = {*role.owners, *role.needs, *(term for term in role.terms if "/" not in term)}
    return any(
        not owners.isdisjoint(terms_of("".join(words[:count])))
        and _are_harmless(words[count:], role)
        for count in range(1, len(words) + 1)
    )


def _split_off_per(words: Sequence[str]) -> tuple[str, int, list[str]]:
    """Whether the words say per `piece`, `batch` or `time`; per how many; and the other words."""
    for place, word in enumerate(words):
        before, after = list(words[:place]), list(words[place + 1 :])
        if word in WORDS["per_piece"]:
            return "piece", 1, [w for w in before + after if w not in WORDS["pieces"]]
        if word not in WORDS["per"] or not after:
            continue
        count = 0
        if after[0].isdecimal():  # 1,000 has come apart.
            count = int(after.pop(0) + (after.pop(0) if after[:1] == ["000"] else ""))
        elif after[0] in _MULTIPLES:
            count = _MULTIPLES[after.pop(0)]
        what = after[0] if after else ""
        if what in WORDS["pieces"] or (count and what not in UNITS):
            return "piece", count or 1, before + after[what in WORDS["pieces"] :]
        if what in WORDS["batches"] and not count:
            return "batch", 1, before + after[1:]
        if not count and (what in UNITS or _UNIT_PHRASE.match(" ".join(after))):
            return "time", 1, before + after
    return "", 1, list(words)


def is_per_piece(header: str) -> bool:
    return _split_off_per(parse(header).words)[:2] == ("piece", 1)


def pieces_per_time(header: str) -> int:
    """For how many pieces a time is: 100 under `min/100 pcs`."""
    return _split_off_per(parse(header).words)[1]


@lru_cache(maxsize=8192)
def unit_of(header: str) -> str | None:
    """The unit of time that a header names, as in `Duration (min)` or `run_min_per_unit`."""
    parsed = parse(header)
    if parsed.clock and not parsed.dates:
        return "minutes" if parsed.clock == "m:ss" else "hours"
    words = _split_off_per(parsed.words)[2]
    if phrase := _UNIT_PHRASE.search(" ".join(words)):
        return UNITS[phrase[0]]
    # Further to the front, a single letter, `std` or a leading `min` means something else.
    front = words[words[:1] == ["min"] and len(words) == len(parsed.words) : -1]
    telling = [word for word in front if len(word) > 2 and word not in ("std", "tag")]
    return next((UNITS[word] for word in (*words[-1:], *telling) if word in UNITS), None)


def terms_in(text: str) -> set[str]:
    """The terms of all the words and phrases of a header, a heading or a field's name."""
    return {term for terms, _, _ in _phrases(parse(text).words) for term in terms}


def is_remark(text: str) -> bool:
    """Whether a name says that what it heads is for people to read, and not for the plan."""
    terms = terms_in(text)
    is_mass = "weight" in terms and not WORDS["masses"].isdisjoint(parse(text).words)
    return "remark" in terms or is_mass or _KIND_WORDS[NAME].issuperset(parse(text).words or [""])


def speaks(text: str, *, of_machines: bool = False) -> bool:
    """Whether a name speaks of time, quantity, status or a resource."""
    parsed = parse(text)
    phrases = [
        terms for terms, letters, _ in _phrases(parsed.words) if letters > 2 or not text.isascii()
    ]
    if is_remark(text):
        return False
    harmless = _HARMLESS | (set() if of_machines else _RESOURCES)
    # Most compounds end in what they are: a `Durchlaufzeit` is a time.
    endings = (word[cut:] for word in parsed.words for cut in range(3, len(word) - 3))
    return bool(
        any(terms.keys().isdisjoint(harmless) for terms in phrases)
        or any(
            terms_of(ending).keys() & {"time", "duration", "date", "quantity", "due"}
            for ending in endings
        )
        or (len(parsed.words) > 1 and unit_of(text) and parsed.words[-1] not in WORDS["measures"])
        or (parsed.clock or parsed.dates or _split_off_per(parsed.words)[0])
    )
