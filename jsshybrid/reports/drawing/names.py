"""Users' labels where there is little room."""

import re
from collections.abc import Sequence

from jsshybrid.labels import Label
from jsshybrid.reports.text import printable

_MAX_LENGTH = 28
_FINAL_NUMBER = re.compile(r"(?<=\D)\d+$")


def shortened(label: object, length: int = _MAX_LENGTH) -> str:
    """Its middle is left out, since labels that begin alike differ at the end."""
    text, tail = printable(label), length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def final_numbers(labels: Sequence[Label]) -> list[str] | None:
    """For narrow bars: the 1042 of WO-1042, if every label has such a number of its own."""
    numbers: dict[str, None] = {}
    for label in labels:
        found = _FINAL_NUMBER.search(str(label))
        if found is None or found[0] in numbers:
            return None
        numbers[found[0]] = None
    return list(numbers)
