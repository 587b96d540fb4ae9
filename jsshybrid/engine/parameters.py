"""Methods' parameters: frozen dataclasses that check themselves."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar

from jsshybrid.engine.solution import Source
from jsshybrid.errors import InputError

_Value = TypeVar("_Value")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def option(default: _Value, summary: str, *, low: float = -math.inf, high: float = 2**62) -> _Value:
    """A dataclass field with its line of help and its range. `None` means "from the instance"."""
    metadata = {"summary": summary, "low": low, "high": high}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The base of every method's parameters. Text, as `--set` gives it, is converted."""

    def __post_init__(self) -> None:
        hints = typing.get_type_hints(type(self))
        for field in dataclasses.fields(self):
            value = _converted(field.name, getattr(self, field.name), hints[field.name])
            low, high = field.metadata["low"], field.metadata["high"]
            if type(value) in (int, float) and not low <= value <= high:
                limit = f"at most {high}" if value > high else f"at least {low}"
                raise InputError(f"{field.name} must be {limit}, not {value}")
            object.__setattr__(self, field.name, value)

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Self:
        known = [field.name for field in dataclasses.fields(cls)]
        given = {str(key).replace("-", "_"): value for key, value in values.items()}
        for key in given:
            if key not in known:
                raise InputError(f"unknown parameter {key!r}; this method has {', '.join(known)}")
        return cls(**given)

    @property
    def opening_source(self) -> Source | None:
        """Whose the dispatched schedule is that opens a search; `None` leaves it out."""
        return "opening"

    @property
    def allows_cpsat_first(self) -> bool:
        """Whether CP-SAT may try to settle a small shop while the kernels are not compiled."""
        return False

    @property
    def baseline_rule(self) -> Any:
        """The one priority rule by which every schedule must be made, if there is one."""
        return None


@dataclass(frozen=True, kw_only=True)
class PaperParameters(Parameters):
    """The base for a method from a paper, whose tables must show its own schedules."""

    opening: bool = option(
        True, "Keep a dispatched schedule as the one to beat; false reports only its own."
    )

    @property
    def opening_source(self) -> Source | None:
        return "opening" if self.opening else None


def _converted(name: str, value: Any, hint: Any) -> Any:
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        if value is None or value == "auto":
            return None
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is Literal:
        if value not in typing.get_args(hint):
            choices = ", ".join(typing.get_args(hint))
            raise InputError(f"{name} must be one of {choices}, not {value!r}")
        return value
    try:
        if isinstance(value, str):
            return _TRUTH[value.lower()] if hint is bool else hint(value)
        if hint is not str and isinstance(value, bool) == (hint is bool) and hint(value) == value:
            return hint(value)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be {_TYPE_NAMES[hint]}, not {value!r}")
