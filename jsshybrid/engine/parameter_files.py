"""A method and its parameters in a TOML file."""

import logging
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from jsshybrid.engine.methods import DEFAULT_METHOD, Method
from jsshybrid.engine.own_methods import OwnMethod, is_code, resolve_method
from jsshybrid.errors import InputError, blaming
from jsshybrid.versions import check_version

FORMAT_VERSION = 1

# Stored files may name these, which no longer exist.
_RETIRED = {"hybrid": {"reinsertion"}}

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Config:
    """The content of a parameter file."""

    method: Method
    parameters: Mapping[str, Any]


def read_config(
    path: str | PathLike[str], method: Method | None = None, among: Iterable[Method] = ()
) -> Config:
    """Read and check a file with `format_version`, `method` and a `[parameters]` table.

    `method` is one that the user has chosen for it, and `among` are others that the user has named.
    The file itself can name no code to run.
    """
    with blaming(path):
        named, parameters = _content(_load(path))
        if named is not None and method is not None and not _is_called(method, named):
            raise InputError(f"this file is for {named}, but --method is {method.name}")
        entry = method or _find(named or DEFAULT_METHOD, among)
        assumption = "" if named or method else f"it names no method, so {entry.name} is assumed"
        current = without_retired(entry.name, parameters)
        try:
            entry.parameters.from_mapping(current)
        except InputError as error:
            raise InputError("; ".join(filter(None, (assumption, error.cause)))) from None
    if assumption:
        _logger.warning("%s: %s", path, assumption)
    for name in parameters.keys() - current.keys():
        _logger.warning("%s: %s no longer has %s, which is left out", path, entry.name, name)
    return Config(entry, current)


def _is_called(method: Method, name: str) -> bool:
    return name == method.name or (isinstance(method, OwnMethod) and name == method.reference)


def _find(name: str, among: Iterable[Method]) -> Method:
    for method in among:
        if _is_called(method, name):
            return method
    if is_code(name):
        raise InputError(
            f"a parameter file runs no code; if you trust {name}, name it with --method"
        )
    return resolve_method(name)


def without_retired(method: str, stored: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in stored.items() if name not in _RETIRED.get(method, ())}


def _load(path: str | PathLike[str]) -> dict[str, Any]:
    try:
        data = Path(path).read_bytes()
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(data.decode(encoding))
    except OSError as error:
        raise InputError(error.strerror or "cannot be read") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"not a TOML file in UTF-8: {error}") from None
    except (RecursionError, ValueError):
        raise InputError("the TOML is nested too deeply, or holds too long a number") from None


def _content(document: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    version = document.pop("format_version", FORMAT_VERSION)
    method, parameters = document.pop("method", None), document.pop("parameters", {})
    check_version("a table" if isinstance(version, dict) else version, FORMAT_VERSION)
    if not isinstance(method, str | None) or not isinstance(parameters, dict):
        raise InputError("method must be a name and parameters a table")
    if document:
        raise InputError(f"unknown key {next(iter(document))!r}; parameters go under [parameters]")
    for name, value in parameters.items():
        if isinstance(value, dict | list):
            raise InputError(f"{name} must be one value, not a table or a list")
    return method, parameters
