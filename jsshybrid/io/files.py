"""Bytes from and to the file system: bounded on the way in, atomic on the way out."""

import io
import itertools
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from jsshybrid.errors import InputError

StrPath = str | os.PathLike[str]

MAX_BYTES = 512 * 2**20


class TakenError(InputError):
    """A file is in the way of an output, which could be written under another name."""


def display_name(path: StrPath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def without_folders(notice: str) -> str:
    """A notice begins with its source. In a file that is handed out, that is only a name."""
    source, colon, message = notice.partition(": ")
    return re.sub(r"^.*[/\\](?=[^/\\,])", "", source) + colon + message if colon else notice


def stem_of(path: StrPath) -> str:
    """The name that a file gives to its instance: `shop` for shop.json and for shop.json.gz."""
    path = Path(path)
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def exists(path: StrPath) -> bool:
    """Whether there is something to read: a file, a pipe or `-`, but no folder."""
    try:
        return path == "-" or (Path(path).exists() and not Path(path).is_dir())
    except OSError:
        return False


def split_member(source: str) -> tuple[str, str | None]:
    """A colon names a member only if the whole is no file, and the part before it is one."""
    path, _, member = source.rpartition(":")
    if path and member and not exists(source) and exists(path):
        return path, member
    return source, None


def load(path: StrPath) -> bytes:
    """The content of a file, or of standard input for `-`."""
    try:
        if path == "-":
            return _read_bounded(sys.stdin.buffer)
        _check_size(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            return _read_bounded(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _read_bounded(file: BinaryIO) -> bytes:
    """In steps, since a pipe does not tell its size."""
    data = io.BytesIO()
    while chunk := file.read(2**20):
        data.write(chunk)
        _check_size(data.tell())
    return data.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file exceeds the limit of {MAX_BYTES >> 20} MB")


def choose_member(names: Sequence[str], member: str | None) -> int:
    """The index of a collection's member, given by name or by its position from 1."""
    if member is None and len(names) == 1:
        return 0
    for index, name in enumerate(names):
        if member is not None and member.casefold() == name.casefold():
            return index
    positions = [str(position + 1) for position in range(len(names))]
    if member in positions:
        return positions.index(member)
    listing = ", ".join(names if len(names) <= 12 else [*names[:9], "...", names[-1]])
    if member is None:
        cause = f"holds {len(names)} instances ({listing}); choose one, as in FILE:{names[0]}"
        raise InputError(cause)
    raise InputError(f"has no member {member!r}; it holds {listing}")


def check_writable(path: StrPath) -> None:
    """Fail now if `replace_atomically` would fail after a long search. Leaves nothing behind."""
    with writing(path) as target:
        if not _is_stream(target):
            with _scratch_beside(target) as scratch:
                scratch.touch(exist_ok=False)
        if target.is_file():
            with _unless_held(path):
                target.open("r+b").close()


def replace_atomically(path: StrPath, data: bytes) -> None:
    """Write a file so that a reader, or a crash, finds the old content or the new, never half."""
    with writing(path) as target:
        if _is_stream(target):
            target.write_bytes(data)
            return
        with _scratch_beside(target) as scratch:
            with scratch.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, scratch)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with _unless_held(path):
                scratch.replace(target)


def free_name(path: Path) -> Path:
    """The path itself, or the first of plan-2.xlsx, plan-3.xlsx and so on that does not exist."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], others) if not os.path.lexists(name))


@contextmanager
def _unless_held(path: StrPath) -> Iterator[None]:
    """Windows lets nobody replace a file that a program has open."""
    try:
        yield
    except PermissionError as error:
        advice = "if it is open in Excel or another program, close it"
        raise TakenError(f"cannot be written: {error.strerror}; {advice}", path) from None


def _is_stream(target: Path) -> bool:
    return target.exists() and not target.is_file()


@contextmanager
def writing(path: StrPath) -> Iterator[Path]:
    """The file that the path stands for, behind any links. Failures become input errors."""
    try:
        target = Path(path) if _is_stream(Path(path)) else Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError("cannot be written: it is a folder", path)
        if not target.parent.is_dir():
            raise InputError("cannot be written: its folder does not exist", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: it is read-only", path)
        yield target
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".jsshybrid-{secrets.token_hex(6)}.tmp")
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)
