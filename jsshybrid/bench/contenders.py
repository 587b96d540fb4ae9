"""What a campaign compares: methods, each with its parameters."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeGuard

from jsshybrid.engine.methods import DEFAULT_METHOD, Method
from jsshybrid.engine.own_methods import MethodLike, resolve_method
from jsshybrid.engine.parameter_files import read_config
from jsshybrid.errors import InputError


@dataclass(frozen=True)
class Contender:
    """A method as `solve` takes it, with parameters. Tables show its `label`, or else its name."""

    method: MethodLike
    _: KW_ONLY
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""


Entrant = Contender | MethodLike | os.PathLike[str]


def settle(entrants: Iterable[Entrant], overrides: Mapping[str, Any]) -> list[Contender]:
    """Checked contenders with a value for every parameter. An override goes to all that have it."""
    found = [own if _is_file(own) else _found(own) for own in list(entrants) or [DEFAULT_METHOD]]
    named = [resolve_method(own.method) for own in found if isinstance(own, Contender)]
    contenders = [own if isinstance(own, Contender) else _from_file(own, named) for own in found]
    overrides = _spelled_as_fields(overrides)
    settled = [_with_all_parameters(contender, overrides) for contender in contenders]
    known = dict.fromkeys(name for contender in settled for name in contender.parameters)
    for name in overrides:
        if name not in known:
            raise InputError(f"unknown parameter {name!r}; these methods have {', '.join(known)}")
    return settled


def _is_file(entrant: Entrant) -> TypeGuard[str | os.PathLike[str]]:
    is_toml = isinstance(entrant, str) and entrant.lower().endswith(".toml")
    return is_toml or isinstance(entrant, os.PathLike)


def _found(entrant: Any) -> Contender:
    contender = entrant if isinstance(entrant, Contender) else Contender(entrant)
    return replace(contender, method=resolve_method(contender.method))


def _from_file(path: str | os.PathLike[str], named: list[Method]) -> Contender:
    config = read_config(path, among=named)
    return Contender(config.method, parameters=config.parameters, label=Path(path).stem)


def _with_all_parameters(contender: Contender, overrides: Mapping[str, Any]) -> Contender:
    method = resolve_method(contender.method)
    names = {declaration.name for declaration in dataclasses.fields(method.parameters)}
    values = _spelled_as_fields(contender.parameters)
    values |= {name: value for name, value in overrides.items() if name in names}
    settings = vars(method.parameters.from_mapping(values))
    return Contender(method, parameters=settings, label=contender.label or method.name)


def _spelled_as_fields(values: Mapping[str, Any]) -> dict[str, Any]:
    return {str(name).replace("-", "_"): value for name, value in values.items()}
