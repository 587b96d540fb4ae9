"""The parameters of a method of one's own, from its function's signature."""

import dataclasses
import inspect
import math
import numbers
import types
import typing
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from jsshybrid.engine.parameters import PaperParameters, Parameters
from jsshybrid.errors import InputError

_BY_DEFAULT = {bool: bool, int: numbers.Real, float: float, str: str}


def parameters_of(function: Callable[..., object], name: str) -> type[Parameters]:
    """Each argument after the search is one. Its type is its annotation's, or its default's."""
    signature = inspect.signature(function)
    try:
        signature.bind_partial(None)
    except TypeError:
        raise InputError(f"{name} must take the search as its first argument") from None
    names = getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", {})
    fields = [
        (own.name, _kind_of(own, names), _field_for(own.default))
        for own in list(signature.parameters.values())[1:]
        if own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY)
    ]
    return dataclasses.make_dataclass(
        "Parameters", fields, bases=(PaperParameters,), frozen=True, kw_only=True
    )


def _kind_of(parameter: inspect.Parameter, names: dict[str, Any]) -> Any:
    hint = parameter.annotation
    with suppress(NameError):  # Its name may be there for type checkers only.
        holder = types.SimpleNamespace(__annotations__={"hint": hint})
        hint = typing.get_type_hints(holder, names)["hint"]
    if hint is parameter.empty:
        return _BY_DEFAULT.get(type(parameter.default), Any)
    is_union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    choices = typing.get_args(hint) if is_union else (hint,)
    hint, *others = [own for own in choices if own is not types.NoneType] or [Any]
    if others or not (hint in (bool, int, float, str, Path) or typing.get_origin(hint) is Literal):
        return Any
    return hint | None if is_union or parameter.default is None else hint


def _field_for(default: object) -> Any:
    metadata = {"summary": "", "low": -math.inf, "high": math.inf}
    if default is inspect.Parameter.empty:
        return dataclasses.field(metadata=metadata)
    if type(default).__hash__ is None:
        return dataclasses.field(default_factory=lambda: default, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)
