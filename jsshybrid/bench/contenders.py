"""What a campaign compares: methods, each with its parameters."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from jsshybrid.engine.methods import DEFAULT_METHOD, METHODS, find_method
from jsshybrid.engine.parameter_files import read_config
from jsshybrid.errors import InputError


@dataclass(frozen=True)
class Contender:
    """A method with parameters. Tables show its `label`, by default the method's name."""

    method: str
    _: KW_ONLY
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""


Entrant = Contender | str | os.PathLike[str]


def settle(entrants: Iterable[Entrant], overrides: Mapping[str, Any]) -> list[Contender]:
    """Checked contenders with a value for every parameter. An override goes to all that have it."""
    contenders = [_contender(entrant) for entrant in entrants] or [Contender(DEFAULT_METHOD)]
    overrides = _spelled_as_fields(overrides)
    settled = [_with_all_parameters(contender, overrides) for contender in contenders]
    known = dict.fromkeys(name for contender in settled for name in contender.parameters)
    for name in overrides:
        if name not in known:
            raise InputError(f"unknown parameter {name!r}; these methods have {', '.join(known)}")
    return settled


def _contender(entrant: Entrant) -> Contender:
    if isinstance(entrant, Contender):
        return entrant
    if isinstance(entrant, str) and (entrant in METHODS or not entrant.lower().endswith(".toml")):
        return Contender(entrant)
    config = read_config(entrant)
    return Contender(config.method, parameters=config.parameters, label=Path(entrant).stem)


def _with_all_parameters(contender: Contender, overrides: Mapping[str, Any]) -> Contender:
    declared = find_method(contender.method).parameters
    names = {declaration.name for declaration in dataclasses.fields(declared)}
    values = _spelled_as_fields(contender.parameters)
    values |= {name: value for name, value in overrides.items() if name in names}
    return Contender(
        contender.method,
        parameters=dataclasses.asdict(declared.from_mapping(values)),
        label=contender.label or contender.method,
    )


def _spelled_as_fields(values: Mapping[str, Any]) -> dict[str, Any]:
    return {str(name).replace("-", "_"): value for name, value in values.items()}
