"""What a reader assumed or left out. It is logged at once, and kept with what was read."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger(__name__)
_kept: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notify(source: str, message: str) -> None:
    _logger.warning("%s: %s", source, message)
    if (kept := _kept.get()) is not None:
        kept.append(f"{source}: {message}")


@contextmanager
def keeping() -> Iterator[list[str]]:
    """The list of the notices that are given inside the block."""
    kept: list[str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)
