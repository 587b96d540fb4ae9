"""Writing to stdout and stderr, whatever is at their other end."""

import errno
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from jsshybrid.errors import InputError
from jsshybrid.problem.labels import printable


def show(*lines: str) -> None:
    """Print lines of the result."""
    emit(f"{printable(line)}\n" for line in lines)


def show_json(document: object) -> None:
    emit([json.dumps(document, indent=2), "\n"])


def emit(chunks: Iterable[str] | bytes) -> None:
    """Write to stdout as it is. A reader that has left, such as `head`, is no error."""
    try:
        _write(sys.stdout, chunks)
    except OSError as error:
        if not is_closed_pipe(error):
            raise InputError(error.strerror or "cannot be written", "standard output") from None


def is_closed_pipe(error: BaseException | None) -> bool:
    """Whether a write to a standard stream failed because its reader has left."""
    codes = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
    return isinstance(error, OSError) and error.errno in codes and error.filename is None


def tell(*lines: str) -> None:
    """Print progress or a notice. Failing to must not end a search."""
    with suppress(OSError):
        _write(sys.stderr, (f"{printable(line)}\n" for line in lines))


def complain(error: Exception) -> None:
    tell(f"Error: {error}")


def _write(stream: TextIO | None, chunks: Iterable[str] | bytes) -> None:
    if stream is None:
        return
    try:
        if isinstance(chunks, bytes):
            stream.buffer.write(chunks)
        else:
            stream.writelines(chunks)
        stream.flush()
    except OSError:
        # What is left in the buffer would fail again, noisily, as the interpreter exits.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"Note: {record.getMessage()}")


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Show what the library logs."""
    logger, handler = logging.getLogger("jsshybrid"), _Notices(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def stdout_reserved(is_wanted: bool) -> Iterator[None]:
    """What a method of one's own prints must not get into JSON or CSV."""
    with redirect_stdout(sys.stderr if is_wanted else sys.stdout):
        yield


@contextmanager
def compilation_unannounced() -> Iterator[None]:
    """For `--quiet`: compiling is progress, whereas notices about the input still matter."""
    logger = logging.getLogger("jsshybrid.kernels")
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(logging.NOTSET)
