"""The pipe by which a process of ours hears from its parent, and learns that it has gone."""

import os
from typing import BinaryIO


def take_lifeline() -> BinaryIO:
    """Standard input, moved to a descriptor of its own. The null device takes its place.

    On Windows, a library that asks about standard input as it loads, as numpy does, would wait
    for ever behind a thread that is reading it.
    """
    lifeline = os.fdopen(os.dup(0), "rb")
    null = os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return lifeline
