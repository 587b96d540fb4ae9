"""What a reader has to ask, and the settings that answer it.

Faults and questions are gathered while an input is read, so that the user gets them all at once.
"""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from jsshybrid.errors import InputError, ManyInputErrors

#: The settings that choose between readings. Until one is given, reading goes on with the first.
CHOICES = {
    "dates": ("day first", "month first", "year first"),
    "clock": ("24 hours",),
    "day": ("working day", "24 hours"),
    "day 1": ("Monday", "Sunday"),
    "decimal mark": ("point", "comma"),
    "times": ("per order", "per piece"),
    "priority": ("1 is highest", "1 is lowest"),
    "due dates": ("latest", "earliest"),
    "ready": ("after last wait", "after last step"),
    "blank after": ("previous step", "nothing"),
    "blank family": ("no changeover", "own family"),
    "quantities": ("of the step", "of the order"),
    "quantity 0": ("plan", "skip"),
    "setups": ("added", "included"),
    "products": ("lines", "steps"),
    "shift numbers": ("names", "counts"),
    "dated hours": ("add", "replace"),
    "midnight": ("start of day", "end of day"),
    "statuses": ("of the step", "of the order"),
    "rows": ("steps", "alternatives"),
    "two rows": ("alternatives",),
    "several rows": ("all needed", "any one"),
    "labour time": ("whole step",),
    "blank need": ("none", "as first row"),
    "skill level": ("1", "2", "3", "4", "5"),
    "unlisted": ("one of each",),
    "machine hours": ("round the clock", "all shifts"),
    "crew absence": ("whole crew",),
    "machine and supplier": ("supplier", "machine"),
    "loads": ("count pieces", "count orders"),
    "hidden rows": ("plan", "skip"),
    "progress rows": ("add up", "last counts"),
    "other orders": ("skip",),
    "repeat setup": ("always", "skip"),
    "names": ("as written",),
    "layout": ("flow shop",),
}
#: These take any value, and those of `_PREFIXES` a second word too, as `column due` does.
_OPEN = ("begin", "time zone", "utc offset", "objective", "working day", "encoding", "ignore")
_PREFIXES = {
    "column": (),
    "table": (),
    "status": ("plan", "skip", "not started", "running", "interrupted", "done"),
}
_MAX_FAULTS = 200


def _plain(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())


@dataclass
class Inquiry:
    """`is_python` is for DataFrames, whose answers are arguments and not options."""

    source: str = ""
    is_python: bool = False
    settings: dict[str, object] = field(default_factory=dict)
    ignored: set[str] = field(default_factory=set)
    faults: list[InputError] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)

    def take(self, name: str, value: object) -> None:
        """A setting. One that was given before stays, so options win over a table's rows."""
        name = {"timezone": "time zone"}.get(name := _plain(name), name)
        prefix, _, rest = name.partition(" ")
        if name not in (*CHOICES, *_OPEN) and not (prefix in _PREFIXES and rest):
            names = ", ".join((*_OPEN, *CHOICES, "column ROLE", "table KIND", "status WORD"))
            raise InputError(f"there is no setting {name!r}; choose from {names}")
        if choices := CHOICES.get(name) or _PREFIXES.get(prefix):
            spelt = {_plain(choice): choice for choice in choices}
            if _plain(str(value)) not in spelt:
                listing = " or ".join(map(repr, choices))
                raise InputError(f"the setting {name!r} is {listing}, not {str(value)[:40]!r}")
            value = spelt[_plain(str(value))]
        if name == "ignore":
            self.ignored.update(map(_plain, (str(value), *re.split("[,;]", str(value)))))
            self.ignored.discard("")
        else:
            self.settings.setdefault(name, value)

    @property
    def answers(self) -> tuple[tuple[str, object], ...]:
        """The settings by which the same input is read in the same way again."""
        return (*self.settings.items(), *(("ignore", name) for name in self.ignored))

    def settle(self, *more: InputError) -> None:
        """Raise what has been gathered, if anything."""
        errors, self.faults = [*self.faults, *more], []
        if len(errors) > 1:
            raise ManyInputErrors(errors, self.source) from None
        if errors:
            raise errors[0] from None


_current: ContextVar[Inquiry | None] = ContextVar("inquiry", default=None)


@contextmanager
def inquiring(
    source: str, settings: Iterable[tuple[str, object]] = (), *, is_python: bool = False
) -> Iterator[None]:
    inquiry = Inquiry(source, is_python)
    for name, value in settings:
        inquiry.take(name, value)
    token = _current.set(inquiry)
    try:
        yield
    except InputError as error:
        inquiry.settle(*error.errors if isinstance(error, ManyInputErrors) else [error])
    finally:
        _current.reset(token)
    inquiry.settle()


def current() -> Inquiry:
    return _current.get() or Inquiry()


def takes_settings() -> bool:
    """A plan is read outside any inquiry, so nothing in it can be answered by a setting."""
    return _current.get() is not None


def ask(question: InputError) -> None:
    """Note a fault or a question, and go on reading. Outside an inquiry it is raised at once."""
    inquiry = current()
    inquiry.faults.append(question)
    if _current.get() is None or len(inquiry.faults) >= _MAX_FAULTS:
        inquiry.settle()


def ask_once(topic: str, question: InputError) -> None:
    """For a question whose answer holds for all the tables."""
    if topic not in current().asked:
        current().asked.add(topic)
        ask(question)


def choose(name: str, doubt: InputError, among: Sequence[str] = ()) -> str:
    """The user's choice. If there is none yet, the doubt becomes a question with its answers."""
    if (choice := setting(name)) is not None:
        return str(choice)
    choices = among or CHOICES[name]
    answers = " or ".join(answer(name, choice) for choice in choices)
    lead = " " if doubt.cause.endswith(":") else "; answer with "
    ask_once(name, InputError(f"{doubt.cause}{lead}{answers}", doubt.source, doubt.line))
    return choices[0]


def setting(name: str) -> object:
    return current().settings.get(_plain(name))


def settings_under(prefix: str) -> dict[str, str]:
    """Those whose name begins with this word, by the rest of their name."""
    names = ((name.partition(" "), value) for name, value in current().settings.items())
    return {rest: str(value) for (first, _, rest), value in names if first == prefix}


def is_ignored(name: str, table: str = "") -> bool:
    """Whether the user has said that a column, a table or a field does not bear on the plan."""
    return not current().ignored.isdisjoint((_plain(name), _plain(f"{table}.{name}")))


def answer(name: str, value: str) -> str:
    """A setting as the user can paste it."""
    prefix, _, role = name.partition(" ")
    option, key = ("column", role) if prefix == "column" else ("setting", name)
    if current().is_python:
        return f"{option}s={ {key: value}!r}"
    return f"--{option} {quoted(f'{key}={value}')}"


def quoted(text: str) -> str:
    """For a command line. Only double quotation marks work on Windows too."""
    is_harmless = not re.search(r'["$`\\!]', text)
    return f'"{text}"' if is_harmless and shlex.quote(text) != text else shlex.quote(text)
