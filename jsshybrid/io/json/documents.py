"""JSON documents, and checked access to their parts."""

import json
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from jsshybrid.errors import InputError

T = TypeVar("T")

_JSON_START = re.compile(r"(?:\s|//.*+)*+(?:\{|\[\s*+[][{])")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def load_json(text: str) -> Any:
    try:
        document = json.loads(text)
        if _SURROGATE.search(text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        cause = f"invalid JSON at column {error.colno}: {error.msg}"
        raise InputError(cause, line=error.lineno) from None
    except UnicodeEncodeError:
        raise InputError("the JSON holds text that is not valid Unicode") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None
    return document


def dump_json(head: Mapping[str, object], **lists: list[Any]) -> bytes:
    """An object with a line for each field of `head`, and one for each item of the lists."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    fields = [f"  {encode(key)}: {encode(value)}" for key, value in head.items()]
    for key, items in lists.items():
        body = ",\n    ".join(map(encode, items))
        fields.append(f'  "{key}": [\n    {body}\n  ]')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode(errors="backslashreplace")


def checked(value: object, kind: type[T], what: str) -> T:
    """The value, if it is of this JSON type. 12 and 12.0 pass for each other."""
    if kind is int and type(value) is float and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise InputError(f"{what} must be {_KINDS[kind]}, not {json.dumps(value):.40}")
    return value  # type: ignore[return-value]


def field(
    document: object, key: str, kind: type[T], where: str = "", default: T | None = None
) -> T:
    """A field of an object; `where` is the object's place in the document, for messages."""
    fields = checked(document, dict, where or "the document")
    what = f"{where}.{key}" if where else key
    if fields.get(key) is None:
        if default is None:
            raise InputError(f"the field {what} is missing")
        return default
    return checked(fields[key], kind, what)


def sized(items: list[T], length: int, what: str) -> list[T]:
    if len(items) != length:
        raise InputError(f"{what} has {len(items)} entries instead of {length}")
    return items


def list_of(values: object, kind: type[T], what: str, length: int | None = None) -> list[T]:
    items = checked(values, list, what)
    if length is not None:
        sized(items, length, what)
    if set(map(type, items)) - {kind}:
        return [checked(item, kind, f"{what}[{index}]") for index, item in enumerate(items)]
    return items


def one_or_more(value: object, what: str) -> list[int]:
    """A whole number, or a list of them."""
    return list_of(value, int, what) if isinstance(value, list) else [checked(value, int, what)]
