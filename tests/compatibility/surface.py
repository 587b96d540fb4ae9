"""The installed release's public surface, as JSON types. Run this file to record a release."""

import dataclasses
import functools
import importlib
import inspect
import json

import typer
from jsshybrid.methods import METHODS

from jsshybrid.cli.app import app
from jsshybrid.cli.listings import _parameters

#: Besides each package's `__all__`, the names that release 1's manual uses.
MODULES = {
    "jsshybrid": None,
    "jsshybrid.bench": None,
    "jsshybrid.cluster": None,
    "jsshybrid.models": None,
    "jsshybrid.instances": [
        *("FORMATS", "ScheduleMatch", "dumps", "generate", "loosen", "match_schedule", "read"),
        *("read_dataframe", "read_result", "read_schedule", "write", "write_schedule_table"),
    ],
    "jsshybrid.instances.catalogue": ["Bounds", "Entry", "best_known", "entries", "expand"],
    "jsshybrid.heuristics.dispatch": ["forward_backward"],
    "jsshybrid.kernels.shop": ["new_shop"],
    "jsshybrid.methods": ["Method"],
    "jsshybrid.parameters": ["Parameters", "option"],
    "jsshybrid.search": ["Search"],
}


def signature(function):
    """Each argument's kind and default, in order."""
    return {
        name: [
            argument.kind.name,
            None if argument.default is argument.empty else repr(argument.default),
        ]
        for name, argument in inspect.signature(function).parameters.items()
    }


def describe(thing):
    if not inspect.isclass(thing):
        return {"call": signature(thing)} if callable(thing) else {}
    members = {}
    for owner in reversed([base for base in thing.__mro__ if "jsshybrid" in base.__module__]):
        members |= {name: {} for name in vars(owner).get("__annotations__", ())}
        for name, member in vars(owner).items():
            is_value = isinstance(member, property | functools.cached_property)
            members[name] = {} if is_value or name[0] == "_" else describe(getattr(thing, name))
    has_init = dataclasses.is_dataclass(thing) or inspect.isfunction(thing.__init__)
    return {
        **({"call": signature(thing)} if has_init else {}),
        "members": {name: member for name, member in members.items() if name[0] != "_"},
        "bases": [base.__name__ for base in thing.__mro__ if issubclass(base, Exception)],
    }


def names():
    found = {}
    for path, listed in MODULES.items():
        module = importlib.import_module(path)
        for name in listed or module.__all__:
            found[f"{path}.{name}"] = describe(getattr(module, name))
    return found


def flags():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        for position, option in enumerate(command.params):
            is_flag = option.opts[0].startswith("-")
            for spelling in option.opts if is_flag else [f"argument {position}"]:
                found[f"{name} {spelling}"] = [option.required, option.multiple, option.default]
    return found


def parameters():
    return {
        f"{name} {parameter['name']}": {
            "default": parameter["default"],
            "choices": parameter["choices"],
            "range": [field.metadata["low"], field.metadata["high"]],
        }
        for name, method in METHODS.items()
        for parameter, field in zip(
            _parameters(method), dataclasses.fields(method.parameters), strict=True
        )
    }


if __name__ == "__main__":
    for part in (names, flags, parameters):
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        with open(f"{part.__name__}.json", "w") as file:  # noqa: PTH123
            file.write("{\n" + ",\n".join(lines) + "\n}\n")
