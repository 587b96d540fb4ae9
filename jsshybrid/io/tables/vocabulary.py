"""The words of tables in nine languages, as vocabulary.toml lists them."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from jsshybrid.io.tables.labels import fold

WORKING_DAYS = "working days"
#: The length of each unit in hours. That of a working day depends on the shifts.
HOURS = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    "hours": Fraction(1),
    "days": Fraction(24),
    WORKING_DAYS: Fraction(24),
}
#: Each unit as a `TimeScale` names it.
SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_LONGEST_TEXT = 100
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-zD])")
_ACCENT = re.compile("[\u0300-\u036f]")
_PLAIN_LETTERS = str.maketrans({"\u0131": "i", "ł": "l", "/": " per "})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def words_of(text: str) -> list[str]:
    """In lower case and without accents. A slash is the word `per`."""
    spaced = _CAMEL_HUMP.sub(" ", text[:_LONGEST_TEXT]).replace("º", " ")
    bare = _ACCENT.sub("", unicodedata.normalize("NFKD", fold(spaced)))
    return _WORD.findall(bare.translate(_PLAIN_LETTERS))


def _entries(line: str) -> Iterator[str]:
    """Each as words apart by spaces, and once more if it has umlauts to spell out."""
    for entry in line.split(","):
        is_plain = entry.isascii() and entry.replace(" ", "").isalnum()
        yield " ".join(entry.split() if is_plain else words_of(entry))
        if not is_plain and (spelt := entry.translate(_UMLAUTS)) != entry:
            yield " ".join(words_of(spelt))


def _meanings(part: str) -> dict[str, str]:
    return {entry: key for key, line in _DATA[part].items() for entry in _entries(line)}


WORDS = {kind: frozenset(_entries(line)) for kind, line in _DATA["words"].items()}
UNITS, STATUSES = _meanings("units"), _meanings("statuses")
PRIORITIES = {word: Fraction(weight) for word, weight in _meanings("priorities").items()}
MONTHS, WEEKDAYS = (
    {word: number for number, line in enumerate(lines, first) for word in _entries(line)}
    for lines, first in ((_DATA["dates"]["months"], 1), (_DATA["dates"]["weekdays"], 0))
)
DATE_FILLER = frozenset(_entries(_DATA["dates"]["filler"]))


@cache
def _terms() -> dict[str, dict[str, int]]:
    """Made when the first header is read. A file of numbers has none."""
    index: dict[str, dict[str, int]] = {}
    days = {name: [line] for name, line in zip(DAY_NAMES, _DATA["dates"]["weekdays"], strict=True)}
    for term, lines in (_DATA["terms"] | days).items():
        for number, line in enumerate(lines):
            for words in map(str.split, _entries(line)):
                # "Orden trabajo" is "orden de trabajo".
                core = [w for w in words[1:-1] if w not in WORDS["filler"]]
                for key in {"".join(words), "".join([words[0], *core, *words[1:][-1:]])}:
                    index.setdefault(key, {}).setdefault(term, number)
    return index


_KNOWN = {*UNITS, *(word for words in WORDS.values() for word in words)}
_TABLES = {
    key.replace(" ", "").removesuffix("s"): kind for key, kind in _meanings("tables").items()
}


class Title(NamedTuple):
    """The kind of table that a title names. Of two titles, the lower rank wins."""

    role: str
    rank: int


def terms_of(phrase: str) -> dict[str, int]:
    """The terms that these words, without their spaces, belong to, each with its line."""
    singular = _terms().get(phrase[:-1], {}) if len(phrase) > 3 and phrase[-1] == "s" else {}
    return singular | _terms().get(phrase, {})


def parts_of(word: str) -> list[str]:
    """The known words of a compound such as `jobid`, `Maschinenzeit` or `工单号`."""
    if word in _KNOWN or terms_of(word):
        return [word]
    if numbered := re.fullmatch(r"(\D+)(\d+)", word):
        return [*parts_of(numbered[1]), numbered[2]]
    shortest = 3 if word.isascii() else 1
    for cut in range(len(word) - 1, shortest - 1, -1):
        head, tail = word[:cut], word[cut:]
        if (head in _KNOWN or terms_of(head)) and (
            len(tail) >= shortest or tail in ("id", "no", "nr")
        ):
            rest = parts_of(tail)
            if all(part in _KNOWN or terms_of(part) for part in rest):
                return [head, *rest]
    return [word]


def table_named(title: str) -> Title | None:
    """Which of a planner's tables has this title, as `Orders`, `2 orders` or `May - orders`."""
    words = [word for word in words_of(title) if not word.isdecimal()]
    for rank, name in enumerate((words, words_of(re.split(r" - |[-_.]", title)[-1]))):
        key = "".join(name).removesuffix("s")
        if kind := _TABLES.get(key):
            is_own_name = key == kind.removesuffix("s") and len(name) == len(words_of(title))
            return Title(kind, 0 if is_own_name else rank + 1)
    return None


@lru_cache(maxsize=4096)
def resource_type(text: str) -> str | None:
    """Whether a word such as `Labor` means machine, person, tool or supplier."""
    terms = terms_of("".join(words_of(text)))
    if is_word(text, "labour") or "setup skill" in terms:
        return "person"
    if not terms.keys().isdisjoint(("machine", "centre")):
        return "machine"
    return next((role for role in ("person", "tool", "supplier") if role in terms), None)


def phrase_of(text: str) -> str:
    """The text as the vocabulary would list it."""
    return " ".join(words_of(text))


def is_word(text: str, kind: str) -> bool:
    """Whether the whole text is one of the [words] of this kind."""
    return phrase_of(text) in WORDS[kind]
