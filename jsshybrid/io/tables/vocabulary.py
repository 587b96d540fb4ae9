"""What a header says by itself: its role and its unit. The words are in vocabulary.toml."""

import itertools
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

from jsshybrid.io.tables.labels import fold

#: The length of each unit in hours.
HOURS = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    "hours": Fraction(1),
    "days": Fraction(24),
}
#: Each unit as a `TimeScale` names it.
SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
#: The ranks of one line of the vocabulary: a header, with a word for number, and with one for name.
LINE_RANKS = 3
#: The ranks of [headers] begin here, and those of headers that merely contain a known word here.
WIDER, LOOSE = 30, 60

_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_LONGEST_HEADER = 100
_BRACKETS = re.compile(r"[(\[][^(\[]*[)\]]")
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-zD])")
_ACCENT = re.compile("[\u0300-\u036f]")
_PLAIN_LETTERS = str.maketrans({"\u0131": "i", "ł": "l", "º": " "})
_BASIC_NUMBERING = ("no", "nr", "num", "number", "nummer", "id", "code", "index")


class Claim(NamedTuple):
    """Of two headers that claim a role, the lower rank wins."""

    role: str
    rank: int


def words_of(text: str) -> list[str]:
    """In lower case and without accents. A slash is the word `per`."""
    spaced = _CAMEL_HUMP.sub(" ", text[:_LONGEST_HEADER]).replace("º", " ")
    bare = _ACCENT.sub("", unicodedata.normalize("NFKD", fold(spaced)))
    return _WORD.findall(bare.translate(_PLAIN_LETTERS).replace("/", " per ").replace(":", ""))


def _entries(line: str) -> list[str]:
    return [" ".join(words_of(entry.strip())) for entry in line.split(",")]


WORDS = {kind: frozenset(_entries(line)) for kind, line in _DATA["words"].items()}
UNITS: dict[str, str] = {
    word: unit for unit, line in _DATA["units"].items() for word in _entries(line)
}
MONTHS, WEEKDAYS = (
    {word: number for number, line in enumerate(lines, first) for word in _entries(line)}
    for lines, first in ((_DATA["dates"]["months"], 1), (_DATA["dates"]["weekdays"], 0))
)
DATE_FILLER = frozenset(_entries(_DATA["dates"]["filler"]))


def _line_rank(role: str, line: int, *, is_number: bool, is_name: bool) -> int:
    # Beside "Op No", a column "Operation" is a description.
    return LINE_RANKS * line + (2 if is_name else int(is_number != (role == "operation")))


_BASIC = {
    header.replace(" ", "") + ending: Claim(
        role, _line_rank(role, line, is_number=ending in _BASIC_NUMBERING, is_name=ending == "name")
    )
    for role, lines in _DATA["basic"].items()
    for line, headers in enumerate(lines)
    for header in headers.split(", ")
    for ending in ("", "name", *_BASIC_NUMBERING)
}


def _essence(words: list[str]) -> str:
    return "".join([word for word in words if word not in WORDS["filler"]] or words)


# Later entries overwrite earlier ones, so a word that is in both parts keeps its basic meaning.
_LINES = {
    _essence(entry.split()): (role, line)
    for part in ("headers", "basic")
    for role, lines in _DATA[part].items()
    for line, headers in enumerate(lines)
    for entry in _entries(headers)
}
_TABLES = {
    entry.replace(" ", "").removesuffix("s"): kind
    for kind, line in _DATA["tables"].items()
    for entry in _entries(line)
}
_NAMING_ROLES = ("product", "group", "shift", "family", "after", "after orders", "from", "to")
_CHINESE_DATING = sorted(word for word in WORDS["dating"] if not word.isascii())
_COLUMNS = {
    role: {
        e.replace(" ", ""): line for line, headers in enumerate(lines) for e in _entries(headers)
    }
    for role, lines in _DATA["columns"].items()
}


@lru_cache(maxsize=4096)
def basic_claim(header: str) -> Claim | None:
    words = _WORD.findall(_BRACKETS.sub(" ", fold(header[:_LONGEST_HEADER])))
    if len(words) > 1 and words[-1] in UNITS:
        del words[-2 if words[-2] == "in" else -1 :]
    return _BASIC.get("".join(words))


@lru_cache(maxsize=4096)
def claim(header: str) -> Claim | None:
    """The role that a header has in the whole vocabulary."""
    words, field = words_of(header), header.rpartition("/")[2]
    # An export may name a field by its path, as in "Operations/Work Center".
    is_path = not is_per_piece(header) and words_of(field) and field.strip().lower() not in UNITS
    found = basic_claim(header) or _listed_claim(header)
    found = found or (_listed_claim(field) if is_path else None) or _loose_claim(header)
    if found and found.role in ("setup", "other", "base"):
        return found
    if _follows_per(words, frozenset(UNITS)) and WORDS["pieces"].intersection(words):
        return Claim("rate", WIDER)
    is_time = unit_of(header) or (found and found.role == "duration") or words[:1] == ["per"]
    if is_time and is_per_piece(header):
        return Claim("piece", WIDER)
    return found or (Claim("duration", LOOSE + 1) if is_time and len(words) > 1 else None)


@lru_cache(maxsize=4096)
def planner_claim(header: str, roles: tuple[str, ...]) -> Claim | None:
    """Which of these roles of [columns] a header has."""
    words = words_of(_BRACKETS.sub(" ", header)) or words_of(header)
    undated = [word for word in words if word not in WORDS["dating"]]
    stem = "".join(words)
    keys = [
        (stem, False, False),
        *_keys(header),
        ("".join(undated), False, False),
        *_keys(" ".join(undated)),
        *((stem.removesuffix(word), False, False) for word in _CHINESE_DATING),
    ]
    # "Group no" is the group, but "Delivery no" is no due date.
    fitting = (
        Claim(role, _COLUMNS[role][key])
        for key, is_number, is_name in keys
        for role in roles
        if key in _COLUMNS[role] and (role in _NAMING_ROLES or not (is_number or is_name))
    )
    return next(fitting, None)


def table_named(title: str) -> Claim | None:
    """Which of a planner's tables has this title, as `Orders`, `2 orders` or `May - orders`."""
    words = [word for word in words_of(title) if not word.isdecimal()]
    for rank, name in enumerate((words, words_of(re.split(r" - |[-_.]", title)[-1]))):
        key = "".join(name).removesuffix("s")
        if kind := _TABLES.get(key):
            is_own_name = key == kind.removesuffix("s") and len(name) == len(words_of(title))
            return Claim(kind, 0 if is_own_name else rank + 1)
    return None


def is_word(text: str, kind: str) -> bool:
    """Whether the whole text is one of the [words] of this kind."""
    return " ".join(words_of(text)) in WORDS[kind]


def is_known(header: str) -> bool:
    """Whether the header is in the vocabulary, and does not merely contain a word that is."""
    found = claim(header)
    return found is not None and found.rank < LOOSE


def is_per_piece(header: str) -> bool:
    words = words_of(header)
    return _follows_per(words, WORDS["pieces"]) or any(
        word == mark or (not mark.isascii() and mark in word)
        for word in words
        for mark in WORDS["per_piece"]
    )


def unit_of(header: str) -> str | None:
    """The unit of time that a header names, as in `Duration (min)` or `run_min_per_unit`."""
    words = words_of(header)
    if _follows_per(words, WORDS["pieces"]):
        words = [word for word in words if word not in WORDS["per"] | WORDS["pieces"]]
    # Further to the front, a single letter or `std` is likely to mean something else.
    telling = [word for word in words[:-1] if len(word) > 2 and word not in ("std", "tag")]
    return next((UNITS[word] for word in (*words[-1:], *telling) if word in UNITS), None)


def roles_named_in(title: str) -> set[str]:
    """The roles of the single words of a header, a heading or a field's name."""
    words = [word for word in words_of(title) if word not in WORDS["filler"] and word != "of"]
    return {
        _LINES[key][0]
        for word in words
        for key in (word, word.rstrip("0123456789"))
        if key in _LINES
    }


def _follows_per(words: list[str], kind: frozenset[str]) -> bool:
    return any(a in WORDS["per"] and b in kind for a, b in itertools.pairwise(words))


def _listed_claim(header: str) -> Claim | None:
    for key, is_number, is_name in _keys(header):
        if key in _LINES:
            role, line = _LINES[key]
            return Claim(role, WIDER + _line_rank(role, line, is_number=is_number, is_name=is_name))
    return None


def _keys(header: str) -> Iterator[tuple[str, bool, bool]]:
    """The header as it is, and then without a word for number or name."""
    words = words_of(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", header.replace("º", " "))))
    if len(words) > 1 and words[-1] in UNITS:
        del words[-1]
    key = _essence(words)
    yield key, False, False
    for kind in ("numbering", "naming"):
        rests = [_essence([word for word in words if word not in WORDS[kind]])]
        rests += [key.removesuffix(word) for word in sorted(WORDS[kind]) if len(word.encode()) > 1]
        yield from ((rest, kind == "numbering", kind == "naming") for rest in rests)


def _loose_claim(header: str) -> Claim | None:
    roles = roles_named_in(header)
    if roles & {"other", "start", "end", "release"}:
        return Claim("other", LOOSE)
    # "Setup time" is no duration, "machine hours" no machine, and "job step" no job.
    order = ("setup", "quantity", "piece", "duration", "after", "machine", "operation", "job")
    return next((Claim(role, LOOSE) for role in order if role in roles), None)
