"""The order inside a job, as a table states it: by step numbers or by predecessors."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.tables.labels import LabelIndex, fold, trim

NO_PREDECESSOR = "none"

_STEP = re.compile(r"([a-z]{0,2}|operation|step|task)[ .#_-]?(\d{1,30})(?:[.,](\d{1,30}))?([a-z]?)")
_NEGATIVE = re.compile(r"-\d{1,30}")
_EXPONENT_FORM = re.compile(r"\d\.\d+[eE]\+\d\d")
_WHOLE = re.compile(r"(0|(?!0)\d{1,30})(?:[.,]0+)?")
_SEPARATORS = re.compile(r"[,;|\n]")


def whole_steps(labels: list[str]) -> list[str]:
    """10 for 10.0, if all the steps are whole numbers that some program saved as floats."""
    distinct = set(labels)
    whole = {text: str(int(number[1])) for text in distinct if (number := _WHOLE.fullmatch(text))}
    is_saved_so = len(whole) == len(distinct) and any(a != b for a, b in whole.items())
    return [whole[text] for text in labels] if is_saved_so else labels


def step_order(labels: Sequence[str]) -> list[int] | None:
    """The positions of a job's steps by rising number (10, OP20, 20a), or None for plain names."""
    return _order_of(tuple(labels))


@lru_cache(maxsize=64)  # Most jobs number their steps alike.
def _order_of(labels: tuple[str, ...]) -> list[int] | None:
    if all(len(text) <= 30 and (text.isdecimal() or _NEGATIVE.fullmatch(text)) for text in labels):
        return _sorted_by([int(text) for text in labels], labels)
    if all(map(_EXPONENT_FORM.fullmatch, labels)):
        return _sorted_by([Decimal(text) for text in labels], labels)
    steps = [step for label in labels if (step := _STEP.fullmatch(fold(label)))]
    if len(steps) < len(labels) or len({step[1] for step in steps}) > 1:
        return None
    outline = [(int(step[2]), int(step[3] or -1), step[4]) for step in steps]
    decimal = [(Decimal(f"{step[2]}.{step[3] or 0}"), step[4]) for step in steps]
    order = _sorted_by(outline, labels)
    if order != sorted(order, key=decimal.__getitem__):
        listing = ", ".join(labels[:10])
        raise InputError(f"steps {listing} sort differently as decimals and as 1.9, 1.10; renumber")
    return order


def _sorted_by(keys: Sequence[Any], labels: Sequence[str]) -> list[int]:
    if len(set(keys)) < len(set(labels)):
        raise InputError(f"two of the steps {', '.join(labels[:10])} have the same number")
    return sorted(range(len(keys)), key=keys.__getitem__)


def predecessors(cell: str, operations: LabelIndex) -> list[int]:
    """The positions that an `after` cell lists, apart by commas, semicolons or spaces."""
    if not cell:
        return []
    if (whole := operations.find(cell)) is not None:
        return [whole]
    if fold(cell) in (NO_PREDECESSOR, "-", "\u2013"):
        return []
    parts = _SEPARATORS.split(cell) if _SEPARATORS.search(cell) else cell.split()
    if len(parts) == 1:
        raise InputError(f"the predecessor {cell!r} is no operation")
    return [position for part in parts for position in predecessors(trim(part), operations)]
