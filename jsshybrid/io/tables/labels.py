"""Users' names for jobs, operations and machines, on their way through spreadsheets."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from jsshybrid.problem.labels import Label

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_PADDED_NUMBER = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")
# What a spreadsheet would run as a formula, and what looks like an escaped form of that.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_INVISIBLE = "\ufeff\u200b"


def escape(text: str) -> str:
    """Text for a CSV cell, with an apostrophe in front if it could pass for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def trim(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def fold(text: str) -> str:
    """The same for spellings that differ only in case, spacing or the encoding of accents."""
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


def typed(texts: Sequence[str]) -> list[Label]:
    """Numbers if all of them read back the same as numbers (10, but not 0070), else text."""
    if all(map(_INTEGER.fullmatch, set(texts))):
        return list(map(int, texts))
    return list(texts)


class LabelIndex:
    """Finds a label by its text, or by what retyping or a spreadsheet has made of it."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self._exact = {str(label): index for index, label in enumerate(labels)}
        self._loose: dict[str, int | None] = {}

    def find(self, text: str) -> int | None:
        if text in self._exact:
            return self._exact[text]
        if not self._loose:
            for label, index in self._exact.items():
                key = _loose_key(label)
                self._loose[key] = None if key in self._loose else index
        return self._loose.get(_loose_key(text))


def _loose_key(text: str) -> str:
    number = _PADDED_NUMBER.fullmatch(text) if len(text) < 40 else None
    return number[1] if number else fold(text)
