"""JSON documents, read into the forms that they must have."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar

import msgspec

from jsshybrid.errors import InputError

T = TypeVar("T")

_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def load_json(text: str) -> Any:
    with suppress(msgspec.DecodeError, RecursionError, ValueError):
        return msgspec.json.decode(text)
    # That is twice as quick, but takes no NaN, and does not give the line of a fault.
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


def parsed(document: object, kind: type[T]) -> T:
    """The document in its declared form, or an error with the place. 12.0 passes for 12."""
    try:
        return msgspec.convert(document, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $")
        cause = cause[0].lower() + cause[1:]
        raise InputError(f"{place.lstrip('.')}: {cause}" if place else cause) from None


def sized(items: list[T], length: int, what: str) -> list[T]:
    if len(items) != length:
        raise InputError(f"{what} has {len(items)} entries instead of {length}")
    return items
