"""JSON documents, and checked access to their parts."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from jsshybrid.errors import InputError

T = TypeVar("T")

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}


def is_json(text: str) -> bool:
    return text[:1000].lstrip().startswith(("{", "[{", "[\n", "[\r", "[[", "[]", "[ "))


def load_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"invalid JSON at column {error.colno}: {error.msg}"
        raise InputError(cause, line=error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None


def dump_json(head: Mapping[str, object], **lists: list[Any]) -> bytes:
    """An object with a line for each field of `head`, and one for each item of the lists."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    fields = [f"  {encode(key)}: {encode(value)}" for key, value in head.items()]
    for key, items in lists.items():
        body = ",\n    ".join(map(encode, items))
        fields.append(f'  "{key}": [\n    {body}\n  ]')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode(errors="backslashreplace")


def checked(value: object, kind: type[T], what: str) -> T:
    """The value, if it is of this JSON type. A whole number passes for a float."""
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


def list_of(values: object, kind: type[T], what: str, length: int | None = None) -> list[T]:
    items = checked(values, list, what)
    if length is not None and len(items) != length:
        raise InputError(f"{what} has {len(items)} entries instead of {length}")
    if set(map(type, items)) - {kind}:
        for index, item in enumerate(items):
            checked(item, kind, f"{what}[{index}]")
    return items
