"""MiniZinc's data files, as the document that JSON would give."""

import json
import re
from typing import Any

from jsshybrid.errors import InputError

_COMMENT = re.compile(r"%[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_START = re.compile(r"\s*+[A-Za-z]\w*+\s*+=[^;=]++(?:;\s*+[A-Za-z]\w*+\s*+=)")
_ASSIGNMENT = re.compile(r"\s*([A-Za-z]\w*)\s*=(.*)", re.S)
_ARRAY_2D = re.compile(r"array2d\s*\(([^,]*),([^,]*),\s*\[([^][]*)]\s*\)")
_RANGE = re.compile(r"(\w+)\s*\.\.\s*(\w+)(?:\s*-\s*(\d{1,9}))?")


def is_minizinc(text: str) -> bool:
    return _START.match(_COMMENT.sub("", text)) is not None


def load_minizinc(text: str) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for statement in filter(str.strip, _COMMENT.sub("", text).split(";")):
        if (assignment := _ASSIGNMENT.fullmatch(statement)) is None:
            raise InputError(
                f"MiniZinc data holds only NAME = VALUE, not {statement.strip()[:40]!r}"
            )
        document[assignment[1]] = assignment[2].strip()
    return {name: _value(name, value, document) for name, value in document.items()}


def _value(name: str, text: str, document: dict[str, str]) -> Any:
    if text.startswith("[|") and text.endswith("|]"):
        return [_items(row) for row in text[2:-2].split("|")]
    if array := _ARRAY_2D.fullmatch(text):
        items = _items(array[3])
        height, width = (_size(index.strip(), document) for index in array.group(1, 2))
        height, width = height or len(items) // (width or 1), width or len(items) // (height or 1)
        if not items or height * width != len(items):
            raise InputError(f"the index sets of the MiniZinc array {name} do not fit its entries")
        return [items[first : first + width] for first in range(0, len(items), width)]
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _items(text: str) -> list[str]:
    return [item.strip().strip('"') for item in text.split(",") if item.strip()]


def _size(index: str, document: dict[str, str]) -> int:
    """The size of an index set, or 0 if only the model knows it."""
    if index.isidentifier() and index not in document:
        # A model's set JOBS is usually 1..n_jobs.
        names = [name for name in document if index.lower().rstrip("s") in name.lower()]
        counts = [document[name] for name in names if document[name].isdecimal()]
        index = f"1..{counts[0]}" if counts else index
    if (span := _RANGE.fullmatch(document.get(index, index))) is None:
        return 0
    low, high = (document.get(end, end) for end in span.group(1, 2))
    if not all(end.isdecimal() and len(end) < 10 for end in (low, high)):
        return 0
    return max(int(high) - int(span[3] or 0) - int(low) + 1, 0)
