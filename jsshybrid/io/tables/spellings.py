"""Names that are typed in more than one way."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterator

from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import words_of

_LEAST_LIKENESS = 0.75
_SHORTEST_MISTYPED = 5


def one_spelling(table: Table, role: str, texts: list[str]) -> list[str]:
    """Take `saw` for the `Saw` above it: as two machines they would be booked twice."""
    usual: dict[str, str] = {}
    spelling = {
        text: usual.setdefault(fold(text), text) for text, _ in Counter(texts).most_common()
    }
    for text, kept in spelling.items():
        if text != kept:
            table.notice(None, f"took the {role} {text!r} for {kept!r}")
    return texts if len(usual) == len(spelling) else [spelling[text] for text in texts]


def ask_about_twins(table: Table, role: str, texts: list[str]) -> None:
    """`Lathe 1` and `Lathe1` may be one machine, and `Lathe` and `Lahte` too."""
    for name, twin in twins(list(dict.fromkeys(texts))):
        ask_about_slip(table, texts.index(name), f"the {role} {name!r}", twin)


def ask_about_slip(table: Table, row: int, what: str, twin: str) -> None:
    doubt = f"{what} may be a slip for {twin!r}; spell them alike, or if they differ:"
    table.choose(row, "names", doubt)


def twins(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Names that differ in punctuation, in accents, or by a letter that slipped."""
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        if (
            name
            and not name.isdecimal()
            and (twin := seen.setdefault(skeleton(name), name)) != name
        ):
            yield name, twin
    for key, name in seen.items():
        for slip in _slips(key):
            if slip in seen and (len(seen[slip]), seen[slip]) < (len(name), name):
                yield name, seen[slip]


def skeleton(name: str) -> tuple[str, ...]:
    """Its runs of letters and its numbers. A sign at the end, as in `A+`, tells names apart."""
    runs = re.findall(
        r"\d+|\D+", re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words_of(name.replace("/", " "))))
    )
    sign = re.search(r"[^\w\s.,;:]*$", name)
    return (*(run.lstrip("0") if run.isdecimal() else run for run in runs), sign[0] if sign else "")


def _slips(key: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """With two letters swapped or one left out. One that is replaced, or last, marks a sibling."""
    word, rest = key[0], key[1:]
    if _SHORTEST_MISTYPED <= len(word) <= 30 and word.isascii() and word.isalpha():
        for place in range(1, len(word) - 1):
            yield word[:place] + word[place + 1 :], *rest
            yield word[:place] + word[place + 1] + word[place] + word[place + 2 :], *rest


def nearest(name: str, others: Collection[str]) -> str | None:
    """The other name that this one could be a slip for."""
    by_letters = {"".join(skeleton(other)): other for other in sorted(others)}
    close = difflib.get_close_matches("".join(skeleton(name)), by_letters, 1, _LEAST_LIKENESS)
    return by_letters[close[0]] if close else None
