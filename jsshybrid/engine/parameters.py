"""Methods' parameters: frozen dataclasses that check themselves."""

import ast
import dataclasses
import json
import math
import numbers
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from jsshybrid.engine.solution import Source
from jsshybrid.errors import InputError

_Value = TypeVar("_Value")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    numbers.Real: "a number",
    str: "text",
    Path: "a path",
}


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
        for field in dataclasses.fields(cls):
            if default_of(field) is dataclasses.MISSING and field.name not in given:
                raise InputError(f"the parameter {field.name} has no default; give it a value")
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


def default_of(field: "dataclasses.Field[Any]") -> Any:
    return (
        field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    )


def as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters or statistics as a result keeps them. What JSON cannot hold becomes text."""

    def plain(value: Any) -> Any:
        try:
            text = json.dumps(value, default=lambda own: getattr(own, "tolist", own.__str__)())
        except (TypeError, ValueError):
            return str(value)
        return json.loads(text, parse_constant=str)

    return {str(name): plain(value) for name, value in values.items()}


def one_of(name: str, value: _Value, literal: Any) -> _Value:
    """The choice of a `Literal` type that a value spells."""
    choices: dict[str, _Value] = {str(choice): choice for choice in typing.get_args(literal)}
    if str(value) not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices[str(value)]


def _converted(name: str, value: Any, hint: Any) -> Any:
    if hint is Any:
        return _literal(value)
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        if value is None or str(value) == "auto":
            return None
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is Literal:
        return one_of(name, value, hint)
    if hint is numbers.Real and isinstance(number := _literal(value), hint):
        return number
    try:
        if isinstance(value, str):
            return _TRUTH[value.lower()] if hint is bool else hint(value)
        if hint is not str and isinstance(value, bool) == (hint is bool) and hint(value) == value:
            return hint(value)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be {_TYPE_NAMES[hint]}, not {value!r}")


def _literal(value: Any) -> Any:
    """Text as the number, truth value or list that it spells, if it spells one."""
    if isinstance(value, str):
        with suppress(SyntaxError, TypeError, ValueError):
            return ast.literal_eval({"true": "True", "false": "False"}.get(value, value))
    return value
