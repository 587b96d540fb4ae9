"""The user's names for jobs, operations, machines and families."""

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from jsshybrid.errors import InputError

Label = int | str
Note = int | float | str | None

#: The label of the place where operations run that have neither a machine nor a supplier.
NOWHERE = ""
#: The place outside at which waits in working days pass, any number at once.
WAITING_PLACE = "(waiting)"
#: A step that stands for a wait is called one of these, and then like the step beside it.
WAIT_BEFORE, WAIT_AFTER = "before ", "after "


def plain_label(label: object) -> Label:
    if isinstance(label, str):
        return str(label)
    if isinstance(label, numbers.Integral) and not isinstance(label, bool):
        return int(label)
    if isinstance(label, float) and label.is_integer():  # as pandas and some JSON writers give it
        return int(label)
    raise InputError(f"a label must be text or a whole number, not {label!r}")


def checked_labels(labels: Sequence[Label] | None, count: int, what: str) -> Sequence[Label]:
    if labels is None:
        return range(count)
    if len(labels) != count:
        raise InputError(f"{len(labels)} labels for {count} {what}s")
    if isinstance(labels, range):
        return labels
    labels = tuple(map(plain_label, labels))
    # Compared as text, since a schedule table cannot tell 1 from "1".
    for label, uses in Counter(map(str, labels)).most_common(1):
        if uses > 1:
            raise InputError(f"two {what}s are called {label}")
    return labels


def checked_notes(
    notes: Mapping[str, Iterable[Note]], count: int, what: str
) -> dict[str, tuple[Note, ...]]:
    checked = {str(heading): tuple(values) for heading, values in notes.items()}
    for heading, values in checked.items():
        if len(values) != count or not all(isinstance(value, Note) for value in values):
            raise InputError(
                f"the note {heading!r} needs a text or number for each of {count} {what}"
            )
    return checked


def number_machines(given: list[Label]) -> tuple[Sequence[Label], list[Label] | None]:
    """Machine numbers stand as they are; names are numbered in order of appearance."""
    labels = [plain_label(machine) for machine in given]
    if not any(isinstance(label, str) for label in labels):
        return labels, None
    numbering = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    return [numbering[label] for label in labels], list(numbering)


def enumerated(names: Sequence[str], most: int = 10) -> str:
    """As in "a, b and c"."""
    shown = names if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


# Control characters, line breaks, changes of writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(label: object) -> str:
    """The text, with characters that would act rather than show spelled as escapes."""
    if (text := str(label)).isprintable():  # This test is stricter, and far quicker.
        return text
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def named(noun: str, label: object) -> str:
    """A label that speaks for itself, or a number with its noun: Saw, but machine 3."""
    text = printable(label)
    return text if any(map(str.isalpha, text)) else f"{noun} {text}"
