"""What a reader assumed or left out. It is logged at once, and kept with what was read."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger(__name__)
#: The list that keeps them, and whether they go there alone.
_kept: ContextVar[tuple[list[str], bool] | None] = ContextVar("notices", default=None)


def notify(source: str, message: str) -> None:
    (_kept.get() or ([], False))[0].append(f"{source}: {message}")
    tell(f"{source}: {message}")


def tell(message: str) -> None:
    """Log what nothing needs to keep, unless a caller has asked for quiet."""
    if not (_kept.get() or ([], False))[1]:
        _logger.warning("%s", message)


@contextmanager
def keeping(*, is_quiet: bool = False) -> Iterator[list[str]]:
    """The list of the notices that are given inside the block."""
    kept: list[str] = []
    token = _kept.set((kept, is_quiet or (_kept.get() or ([], False))[1]))
    try:
        yield kept
    finally:
        _kept.reset(token)
