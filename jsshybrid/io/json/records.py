"""A long list of flat objects, as `dump_json` lays it out, read by columns: no object is made."""

import json
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jsshybrid.arrays import ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io.json.documents import load_json

Columns = dict[str, list[Any]]

_END = "}\n  ]\n}"


def load_with_columns(text: str, key: str) -> tuple[Any, Columns | None]:
    """The document, and the columns of its last field `key`, which is then left an empty list.

    Any other layout gives the whole document, and None.
    """
    opening = f'\n  "{key}": ['
    start, end = text.find(opening) + len(opening), text.rfind(_END) + 1
    if len(opening) <= start < end and not text[end + len(_END) - 1 :].strip():
        try:
            document = load_json(f"{text[:start]}]}}")
            if (columns := _columns(text[start:end].encode() + b",")) is not None:
                return document, columns
        except (InputError, ValueError, RecursionError):
            pass  # The whole document will tell where its fault is.
    return load_json(text), None


def _columns(data: bytes) -> Columns | None:
    """None unless every object has the same keys, and no text holds a comma or an escape."""
    keys = list(json.loads(data[: data.index(b"}") + 1]))
    codes = np.frombuffer(data, np.uint8)
    commas = np.flatnonzero(codes == ord(","))
    if not keys or len(commas) % len(keys) or b"\\" in data:
        return None
    starts, width, columns = np.concatenate(([0], commas[:-1] + 1)), len(keys), {}
    for place, key in enumerate(keys):
        lead = (b" " if place else b"\n    {") + f'"{key}": '.encode()
        is_last = place == width - 1
        firsts, ends = starts[place::width] + len(lead), commas[place::width] - is_last
        if (firsts >= ends).any() or (is_last and (codes[ends] != ord("}")).any()):
            return None
        if sliding_window_view(codes, len(lead))[firsts - len(lead)].tobytes() != lead * len(ends):
            return None
        values = codes[ranges_of(firsts, ends - firsts + 1)]
        values[np.cumsum(ends - firsts + 1) - 1] = ord(",")
        columns[key] = json.loads(b"[" + values[:-1].tobytes() + b"]")
        if len(columns[key]) != len(ends):
            return None
    return columns
